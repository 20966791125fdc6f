"""They need PETSc, in this environment or in the one that FEM_MPI_PREFIX names."""

import json
import os
import pickle
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

import fem_core as fem
from fem_core import examples

PREFIX = os.environ.get("FEM_MPI_PREFIX") or (find_spec("petsc4py") and sys.prefix)
DECK = Path(__file__).with_name("deck.py")
DOME = Path(examples.__file__).with_name("air_dome.py")
MODELS = ("solid", "dome", "creep", "motion", "plug_in", "links_and_gas")
needs_petsc = pytest.mark.skipif(not PREFIX, reason="PETSc is not installed")


def run(ranks, names, folder, **variables):
    python = Path(PREFIX, "bin/python") if ranks else sys.executable
    start = [Path(PREFIX, "bin/mpiexec"), "-n", str(ranks)] if ranks else []
    command = [*start, python, "-m", "fem_core", "run", DECK, "--", names, DOME]
    options = {"capture_output": True, "text": True, "timeout": 900}
    return subprocess.run(command, cwd=folder, env=os.environ | variables, **options)


@cache
def answers(ranks):
    with TemporaryDirectory() as folder:
        done = run(ranks, ",".join(MODELS), folder)
        assert done.returncode == 0, done.stderr
        assert {"creep.vtu", "first.fem"} <= set(os.listdir(folder))
    lines = [line[7:] for line in done.stdout.splitlines() if line.startswith("answer ")]
    assert len(lines) == len(MODELS)  # One process speaks.
    return dict(map(json.loads, lines))


@needs_petsc
@pytest.mark.parametrize("ranks", [*map(int, os.environ.get("FEM_MPI_RANKS", "2").split(","))])
def test_the_ranks_match_the_serial_answers(ranks):
    for name in MODELS:
        for serial, shared in zip(answers(0)[name], answers(ranks)[name], strict=True):
            error = np.abs(np.subtract(shared, serial)).max()
            assert error <= 1e-6 * np.abs(serial).max(), name


@needs_petsc
def test_a_rank_may_have_no_rows(tmp_path):
    done = run(2, "one_cell", tmp_path)
    assert done.returncode == 0, done.stderr
    _, corners = json.loads(done.stdout.partition("answer ")[2])
    assert corners == [pytest.approx([3e-4, 3e-4, -4e-3])] * 2


@needs_petsc
def test_a_pickled_result_has_the_history_of_all_ranks(tmp_path):
    done = run(2, "pickled", tmp_path)
    assert done.returncode == 0, done.stderr
    for rank in "01":
        result = pickle.loads((tmp_path / f"{rank}.pickle").read_bytes())
        assert result.field("stress", at="cells")[:, 2] == pytest.approx(-2)


@needs_petsc
@pytest.mark.parametrize(
    ("name", "status"),
    [("interrupted", 130), ("full_memory", 1), ("full_in_the_solver", 1), ("full_in_mumps", 1)],
)
def test_a_run_that_one_rank_cuts_short_saves_the_state_of_all(tmp_path, name, status):
    done = run(2, name, tmp_path)
    assert done.returncode == status, done.stderr
    last = fem.load(tmp_path / "creep_last_converged.fem")
    assert last.time == 2 and last.field("stress", at="cells")[:, 2] == pytest.approx(-2)
    assert last.displacement[-1, 2] == pytest.approx(-4 * (2 / 1e3 + 1e-4 * 2**3 * 2), rel=1e-3)


@needs_petsc
def test_the_ranks_go_on_from_a_checkpoint(tmp_path):
    done = run(2, "resumed", tmp_path)
    assert done.returncode == 0, done.stderr
    for time, frame in enumerate(fem.load(tmp_path / "resumed.fem").frames, start=2):
        assert frame.field("stress", at="cells")[:, 2] == pytest.approx(-2)
        assert frame.displacement[-1, 2] == pytest.approx(-4 * (2 / 1e3 + 1e-4 * 2**3 * time))


@needs_petsc
def test_ranks_at_different_steps_save_no_mixture(tmp_path):
    done = run(2, "full_after_the_others_went_on", tmp_path)
    assert done.returncode == 1 and "On rank 1" in done.stderr and "MemoryError" in done.stderr
    assert not list(tmp_path.iterdir())


@needs_petsc
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("broken_deck", "On rank 1: "),
        ("broken_element", "AssertionError: the far end breaks"),
        ("unsupported", "ModelError: The model is a mechanism"),
        ("different", "different models or loads"),
        ("different_supports", "different models or loads"),
    ],
)
def test_an_error_ends_all_ranks_with_one_message(tmp_path, name, words):
    done = run(2, name, tmp_path)
    said = [line for line in (done.stdout + done.stderr).splitlines() if "compiling" not in line]
    assert done.returncode == 1
    assert len(said) == 1 and words in said[0] and "deck.py, line" in said[0]


@pytest.mark.skipif(bool(find_spec("petsc4py")), reason="PETSc is installed")
def test_without_petsc_the_install_command_is_named(tmp_path):
    first, second = (run(0, "solid", tmp_path, PMI_RANK=rank, PMI_SIZE="2") for rank in "01")
    assert first.returncode == 1 and "conda install" in first.stderr
    assert second.stdout + second.stderr == ""
