"""A deck waits only for the modules that it uses."""

import pytest
from processes import output, python

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins.solvers import mkl

SOLVER = "pardiso" if mkl.location() else "superlu"
DECK = """
import sys
import fem_core as fem
from fem_core import analyses, elements, materials

steel = materials.Elastic(2e11, 0.3, density=7850)
model = fem.Model(fem.Mesh.{mesh}, solver="{solver}")
model.add(elements.{element})
model.fix(lambda x, y, z: x % 1 == 0)
model.solve(analyses.{analysis}([fem.Gravity((0, 0, -9.81))]))
print(*sys.modules)
"""
LINE = "line((0, 0, 0), (1, 0, 0), 4)"
DECKS = {
    "tension": (LINE, "Cable(steel, 1e-4, pretension=1e3)", "Static"),
    "beams": (LINE, "Beam(steel, elements.Section.rectangle(0.1, 0.2))", "Static"),
    "shells": ("rectangle(1, 1, 2)", "Shell(steel, 0.1)", "LinearStatic"),
    "solids": ("box(1, 1, 1, 2)", "Solid(steel)", "LinearStatic"),
}
LIBRARIES = """
    numba scipy.linalg scipy.sparse.linalg scipy.sparse.csgraph scipy.spatial scipy.optimize
    scipy.special unittest numpy.f2py.rules meshio rich bs4 matplotlib cvxopt petsc4py
"""
OURS = """
    analyses.ice analyses.dynamic materials.von_mises loads.wind elements.silo elements.tendons
    procedures.motion sweeps storage.archive plugins.kit plugins.verification plugins.report.page
    plugins.formats.gmsh plugins.abaqus.runner plugins.commands.run base.compiler
"""


@pytest.mark.parametrize("family", DECKS)
def test_a_small_deck_imports_only_what_it_uses(tmp_path, family):
    words = dict(zip(("mesh", "element", "analysis"), DECKS[family], strict=True))
    exec(DECK.format(**words, solver=SOLVER), {})  # It fills the cache of compiled code.
    imported = set(output("-c", DECK.format(**words, solver=SOLVER), cwd=tmp_path).split())
    assert f"fem_core.elements.{family}" in imported
    others = [*OURS.split(), *(f"elements.{name}" for name in DECKS.keys() - {family})]
    unused = {*LIBRARIES.split(), *(f"fem_core.{name}" for name in others)}
    if SOLVER == "superlu":
        unused -= {"scipy.linalg", "scipy.sparse.linalg"}
    scipys = output("-c", "import sys, scipy.sparse; print(*sys.modules)", cwd=tmp_path).split()
    if "scipy.linalg" in scipys:  # An old SciPy imports more by itself.
        unused -= set(scipys)
    assert imported & unused == set()


@pytest.mark.parametrize("package", [fem, elements, materials, analyses])
def test_every_public_name_is_listed_before_its_import(tmp_path, package):
    script = f"import {package.__name__} as it; print(*dir(it))"
    assert set(package.__all__) <= set(output("-c", script, cwd=tmp_path).split())


def test_what_numpy_was_spared_still_works(tmp_path):
    script = """
import fem_core, scipy.sparse, numpy as np
from numpy.testing import assert_equal
assert_equal(1, 1)
print(np.f2py.get_include() != "")
"""
    assert output("-c", script, cwd=tmp_path) == "True"


def test_a_hash_does_not_depend_on_what_has_been_imported(tmp_path):
    script = """
import fem_core as fem
from fem_core.base.fingerprint import fingerprint
weight = lambda of: fem.units.kN * fem.tensors.trace(of.diagram)
first = fingerprint(weight)
from fem_core import *
fem.units.kN, same = 1.0, fingerprint(weight)
print(first == same != fingerprint(weight))
"""
    assert output("-c", script, cwd=tmp_path) == "True"


def test_the_exit_skips_the_collector_unless_a_file_was_left_open(tmp_path):
    script = """
import atexit, gc, sys
atexit.register(lambda: print(gc.get_freeze_count() > 0))  # It runs after ours.
import fem_core as fem
fem.Mesh.box(1, 1, 1, 1)
files = [open(name, "w") for name in sys.argv[1:]]
for file in files:
    file.write("kept")
def in_a_cycle_with_the_globals(): pass
"""
    assert output("-c", script, cwd=tmp_path) == "True"
    assert output("-c", script, "left", cwd=tmp_path) == "False"
    assert (tmp_path / "left").read_text() == "kept"


def test_a_thread_that_outlives_the_main_one_can_still_work_and_keep_frames(tmp_path):
    script = """
import threading
from fem_core.base.threads import at_once
from fem_core.keeping.spool import Spool
spool = Spool()
def go_on():
    threading.main_thread().join()
    spool.fill(bytes([k]) * 2**20 for k in range(4))
    print(*at_once([lambda: spool.read(2**20, 1)[0], lambda: spool.read(2**21, 1)[0]]))
threading.Thread(target=go_on).start()
"""
    done = python("-W", "error", "-c", script, cwd=tmp_path, FEM_THREADS="2")
    assert (done.stdout.strip(), done.stderr) == ("1 2", "")


def test_a_library_that_mkl_lists_but_lacks_is_not_offered(tmp_path):
    (listed := tmp_path / "mkl-2025.0.dist-info").mkdir()
    (listed / "METADATA").write_text("Name: mkl")
    (listed / "RECORD").write_text("../../libmkl_rt.so.2,,")
    script = "from fem_core.plugins.solvers import mkl; print(mkl.location())"
    assert output("-c", script, cwd=tmp_path) == "None"
