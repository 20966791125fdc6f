"""A first run compiles on two cores."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from processes import output

from fem_core.base import ahead

ROOT = Path(__file__).parents[2]
HINTS = [hint for path in ROOT.glob(f"*/{ahead.LIST}") for hint in ahead.hints_in(path.parent)]

# It compiles the first kernel of a net, and waits for the last.
FIRST_RUN = """
import json, os, time
import numpy as np
import fem_core as fem
from fem_core import elements
from fem_core.base import ahead, graphs

elements.Cable, fem.System
graphs.lowest_nodes(2, [np.array([[0, 1]])])
if worker := ahead._workers.get(os.getpid()):
    kernel, signature = ahead.expected(graphs._unite, *graphs._unite._by_signature)[0]
    while not ahead._place(kernel, signature).is_filled() and worker.poll() is None:
        time.sleep(0.05)
    assert not kernel.has(signature) and ahead._place(kernel, signature).load()
print(json.dumps(worker and worker.pid))
"""


def test_each_hint_fits_a_kernel():
    assert len(HINTS) > 50
    for hint in HINTS:
        ((module, name),) = hint.kernel.items()
        kernel = getattr(import_module(module), name, None)
        fits = hasattr(kernel, "py_func") and kernel.py_func.__code__.co_argcount == len(
            hint.signature
        )
        assert fits, f"{name} has changed. Run `python benchmarks/signatures.py`."


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_second_process_compiles_ahead_and_ends_with_the_first(tmp_path, threads):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "FEM_THREADS": threads}
    done = subprocess.run(
        [sys.executable, "-c", FIRST_RUN],
        env=settings,
        capture_output=True,
        check=True,
        timeout=120,
    )
    worker = json.loads(done.stdout)
    assert bool(worker) == (threads == "2")
    if worker and os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


def test_the_second_process_runs_no_file_beside_the_deck(tmp_path):
    """The first has imported these standard modules before it sees the deck's folder."""
    for name in ("random", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()")
    (tmp_path / "deck.py").write_text(FIRST_RUN)
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "FEM_THREADS": "2"}
    script = "import random, fem_core; fem_core.run('deck.py')"
    assert json.loads(output("-P", "-c", script, cwd=tmp_path, **settings))
    assert not (tmp_path / "ran").exists()
