"""Which parts a load on cells reaches."""

import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

CONCRETE = materials.Elastic(30e9, 0, expansion=1e-5, density=2500)
STEEL = materials.Elastic(2e11, 0, expansion=1e-5, density=8000)


def slab(path):
    points = [(x, y, 0) for y in (0, 0.5, 1) for x in (0, 4)]
    cells = {"quad": [(0, 1, 3, 2), (2, 3, 5, 4)], "line": [(2, 3)]}
    groups = {"slab": {"quad": [0, 1]}, "steel": {"line": [0]}}
    model = fem.Model(fem.Mesh(points, cells, groups))
    model.add(elements.Shell(CONCRETE, 0.2), on="slab")
    model.add(elements.Tendon(STEEL, 1e-3, 0, path=path), on="slab" if path else "steel")
    model.fix(lambda x, y, z: x > -1)
    return model


@pytest.mark.parametrize(
    ("path", "on", "takes_steel"),
    [(None, "slab", 0), (None, "steel", 1), ([(0, 0.3, 0), (4, 0.3, 0)], "slab", 1)],
)
def test_a_group_takes_the_steel_in_its_cells(path, on, takes_steel):
    model = slab(path)
    warm = model.solve(analyses.LinearStatic([fem.Temperature(20, on=on)]))
    assert warm.field("tendon_force") == approx([-4e4 * takes_steel])
    heavy = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -1), on=on)]))
    assert heavy.reaction[:, 2].sum() == approx(2000 * (on == "slab") + 32 * takes_steel)


def test_a_gradient_is_refused_on_a_solid_under_a_shell():
    box = fem.Mesh.box(1, 1, 1, (1, 1, 1))
    cube = box.cells["hexahedron"]
    model = fem.Model(fem.Mesh(box.points, {"hexahedron": cube, "quad": cube[:, 4:]}))
    model.add(elements.Solid(CONCRETE), name="block")
    model.add(elements.Shell(CONCRETE, 0.1), name="skin")
    model.fix(lambda x, y, z: x > -1)
    with pytest.raises(fem.ModelError, match=r"'block'.*no gradient.*on="):
        model.solve(analyses.LinearStatic([fem.Temperature(0, gradient=10)]))
    warm = model.solve(analyses.LinearStatic([fem.Temperature(0, "skin", gradient=10)]))
    assert warm.field("stress_top").min() == approx(-30e9 * 1e-5 * 10 * 0.05)
