"""A mesh that the real Gmsh wrote solves as the same mesh does when built in Python."""

import numpy as np
import pytest
from models import STEEL
from scipy.spatial import KDTree

import fem_core as fem
from fem_core import analyses, elements, materials

FILES = [
    *(f"block{n}_{v}{mode}.msh" for n in (1, 2) for v in (22, 41) for mode in ("", "_binary")),
    *(f"block2_{fields}.bdf" for fields in ("small", "large", "free")),
]
NUMBERED = {"left": "surface 3", "top": "surface 4", "bottom": "surface 2", "edge": "curve 5"}


def assert_same(read, built):
    distances, rows = KDTree(read.model.mesh.points).query(built.model.mesh.points)
    assert distances.max() < 1e-9
    for ours, theirs in [(read.displacement, built.displacement), (read.reaction, built.reaction)]:
        assert ours[rows] == pytest.approx(theirs, abs=1e-8 * np.abs(theirs).max())


def named(path):
    mesh = fem.Mesh.read(path)
    if path.suffix == ".bdf":
        mesh.groups |= {name: mesh.groups[number] for name, number in NUMBERED.items()}
    return mesh


@pytest.mark.parametrize("name", FILES)
def test_solids_under_pressure(data, name):
    def solved(mesh):
        model = fem.Model(mesh)
        model.add(elements.Solid(STEEL))
        model.fix("left")
        return model.solve(analyses.LinearStatic([fem.Pressure(1e5, "top")]))

    brick, wedge = ("hexahedron", "wedge") if "block1" in name else ("hexahedron20", "wedge15")
    near = fem.Mesh.box(2, 1, 0.5, (2, 1, 1), cell_type=brick)
    far = fem.Mesh.box(2, 1, 0.5, (2, 1, 1), cell_type=wedge, origin=(2, 0, 0))
    del far.groups["left"]
    assert_same(solved(named(data / name)), solved(fem.Mesh.joined(near, far).merged()))


@pytest.mark.parametrize("name", FILES)
def test_plates_under_their_weight(data, name):
    def solved(mesh, on, held):
        model = fem.Model(mesh)
        model.add(elements.PlaneStress(STEEL, 0.1), on)
        model.fix(held)
        return model.solve(analyses.LinearStatic([fem.Gravity((0, -10, 0))]))

    quad, triangle = ("quad", "triangle") if "block1" in name else ("quad8", "triangle6")
    near = fem.Mesh.rectangle(2, 1, (2, 1), cell_type=quad)
    far = fem.Mesh.rectangle(2, 1, (2, 1), cell_type=triangle, origin=(2, 0))
    del far.groups["left"]
    built = solved(fem.Mesh.joined(near, far).merged(), None, "left")
    assert_same(solved(named(data / name), "bottom", "edge"), built)


@pytest.mark.parametrize("name", ["quadratic_22.msh", "quadratic_41.msh", "quadratic.med"])
def test_quadratic_tetrahedra_and_bricks_give_the_exact_column(data, name):
    if name.endswith("med"):
        pytest.importorskip("h5py")
    model = fem.Model(fem.Mesh.read(data / name))
    model.add(elements.Solid(materials.Elastic(E=1, nu=0, density=1)))
    model.fix("base of bricks")
    model.fix("base of tetrahedra")
    result = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, 1e-4))]))
    z = model.mesh.points[:, 2]
    assert result.displacement[:, 2] == pytest.approx(1e-4 * (2 * z - z**2 / 2), abs=1e-12)
