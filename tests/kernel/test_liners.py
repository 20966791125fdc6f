"""A sheet on a face of a solid is loaded once, and only from its open side."""

from itertools import pairwise

import numpy as np
import pytest
from models import everywhere
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

WATER = 1e4
CONCRETE, STEEL = materials.Elastic(3e10, 0.2), materials.Elastic(2e11, 0.3)
LININGS = {
    "left": lambda x, h: x == 0,
    "right": lambda x, h: x == 1,
    "both": lambda x, h: x != 0.5,
    "patches": lambda x, h: (x == 0) & (h < 2) | (x == 1) & (abs(h - 2) < 1),
    "buried": lambda x, h: x == 0.5,
}


def wall(lining, flipped=False):
    """1 thick along x, 1 long and 4 high, on a fixed base and between planes of symmetry."""
    box = fem.Mesh.box(1, 1, 4, (2, 1, 4))
    bricks = np.asarray(box.cells["hexahedron"])
    quads = np.vstack([bricks[:, [0, 3, 7, 4]], bricks[:, [1, 2, 6, 5]]])
    centres, first = np.unique(box.points[quads].mean(axis=1), axis=0, return_index=True)
    quads = quads[first][LININGS[lining](centres[:, 0], centres[:, 2])]
    cells = {"hexahedron": bricks, "quad": quads[:, ::-1] if flipped else quads}
    model = fem.Model(fem.Mesh(box.points, cells))
    model.add(elements.Solid(CONCRETE), name="concrete")
    model.add(elements.Shell(STEEL, thickness=0.006), name="liner")
    model.fix(lambda x, y, z: z == 0)
    model.fix(everywhere, "uy")
    return model


def force(model, load):
    return -model.solve(analyses.Static([load], geometry="linear")).reaction_sum().force


@pytest.mark.parametrize("lining", LININGS)
@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("side", [0, 1])
def test_a_lined_wall_takes_the_thrust_once(lining, flipped, side):
    model, way = wall(lining, flipped), 1 - 2 * side
    point = (side - way, 0.5, 1)

    def face(x, y, z):
        return x == side

    for on, inside in (None, point), ("concrete", point), (face, point), (face, None):
        found = force(model, fem.Hydrostatic(WATER, 3, on, inside))
        assert found == approx([way * WATER * 3**2 / 2, 0, 0], abs=1e-4)


@pytest.mark.parametrize("flipped", [False, True])
def test_a_liner_is_wet_on_its_open_side(flipped):
    model = wall("left", flipped)
    for inside in None, (-1, 0.5, 1):
        assert force(model, fem.Hydrostatic(WATER, 3, "liner", inside))[0] == approx(45000)
    with pytest.raises(fem.ModelError, match="only on its open side"):
        force(model, fem.Hydrostatic(WATER, 3, "liner", (2, 0.5, 1)))
    with pytest.raises(fem.ModelError, match="on one side of it or on both"):
        force(model, fem.Hydrostatic(WATER, 3))


@pytest.mark.parametrize("lining", LININGS)
@pytest.mark.parametrize("on", [None, "concrete"])
def test_a_gas_that_passes_over_a_wall_has_no_thrust(lining, on):
    gas = fem.SealedGas(1e3, on, (2, 0.5, 1), volume=1e6)
    assert force(wall(lining), gas) == approx([0, 0, -1e3], abs=1e-2)


@pytest.mark.parametrize("lining", LININGS)
@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("inside", [None, (2, 0.5, 1)])
def test_a_pressure_all_round_has_no_resultant(lining, flipped, inside):
    model = wall(lining, flipped)
    for on in None, "concrete":
        for load in fem.Pressure(1e3, on, inside), fem.Wind(1e3, 0.8, on, inside):
            assert force(model, load) == approx([0, 0, 0], abs=1e-6)


def test_a_liner_of_triangles_on_bricks():
    box = fem.Mesh.box(1, 1, 4, (1, 1, 4))
    bricks = np.asarray(box.cells["hexahedron"])
    triangles = np.vstack([bricks[:, [0, 3, 7]], bricks[:, [0, 7, 4]]])
    model = fem.Model(fem.Mesh(box.points, {"hexahedron": bricks, "triangle": triangles}))
    model.add(elements.Solid(CONCRETE))
    model.add(elements.Shell(STEEL, thickness=0.006), name="liner")
    model.fix(lambda x, y, z: z == 0)
    model.fix(everywhere, "uy")
    for x, thrust in (2, -45000), (-1, 45000):
        assert force(model, fem.Hydrostatic(WATER, 3, inside=(x, 0.5, 1)))[0] == approx(thrust)
    assert force(model, fem.Pressure(1e3)) == approx([0, 0, 0], abs=1e-6)
    with pytest.raises(fem.ModelError, match="do not match"):
        force(model, fem.Hydrostatic(WATER, 3, "liner", (2, 0.5, 1)))


def test_up_stays_along_y_in_a_plane_model_with_bars():
    grid = fem.Mesh.rectangle(1, 4, (1, 4))
    quads = np.asarray(grid.cells["quad"])
    model = fem.Model(fem.Mesh(grid.points, {"quad": quads, "line": quads[:, [0, 3]]}))
    model.add(elements.PlaneStrain(CONCRETE))
    model.add(elements.Truss(STEEL, area=0.01))
    model.fix(lambda x, y, z: y == 0)
    model.fix(everywhere, "uz")
    for x, thrust in (2, -45000), (-1, 45000):
        found = force(model, fem.Hydrostatic(WATER, 3, inside=(x, 1, 0)))
        assert found == approx([thrust, 0, 0], abs=1e-4)


def cup(paths):
    """A floor 1 thick, and a wall from r = 5 to 6 that is 4 high, with sheets along `paths`."""
    grid = fem.Mesh.rectangle(8, 6, (8, 6))
    quads = np.asarray(grid.cells["quad"])
    r, h = grid.points[quads].mean(axis=1).T[:2]
    quads = quads[(r < 6) & (h < 4) & ((r > 5) | (h < 1))]
    numbers = {(x, y): k for k, (x, y, _) in enumerate(grid.points.round().tolist())}
    lines = [(numbers[a], numbers[b]) for path in paths for a, b in pairwise(path)]
    model = fem.Model(fem.Mesh(grid.points, {"quad": quads, "line": lines}))
    model.add(elements.AxisymmetricSolid(CONCRETE), name="concrete")
    model.add(elements.AxisymmetricShell(STEEL, thickness=0.01), name="liner")
    model.fix(lambda x, y, z: y == 0, "uy")
    return model


INNER = [(r, 1) for r in range(6)] + [(5, h) for h in (2, 3, 4)]
OUTER = [(6, h) for h in range(5)]


@pytest.mark.parametrize("paths", [[INNER], [INNER[::-1]], [OUTER], [INNER, OUTER], [INNER[3:7]]])
@pytest.mark.parametrize("on", [None, "concrete"])
def test_a_lined_cup_holds_its_water_and_keeps_out_the_ground_water(paths, on):
    model = cup(paths)
    assert force(model, fem.Hydrostatic(WATER, 3.5, on, (1, 2, 0)))[1] == approx(
        -WATER * np.pi * 25 * 2.5
    )
    assert force(model, fem.Hydrostatic(WATER, 3.5, on, (8, 2, 0)))[1] == approx(0, abs=1e-4)


@pytest.mark.parametrize("paths", [[INNER], [INNER[::-1]], [OUTER], [INNER, OUTER], [INNER[3:7]]])
@pytest.mark.parametrize("on", [None, "concrete"])
def test_rain_fills_a_lined_cup_once(paths, on):
    assert force(cup(paths), fem.Ponding(WATER, on))[1] == approx(-WATER * np.pi * 25 * 3, rel=1e-3)


@pytest.mark.parametrize(
    ("on", "inside"), [("liner", None), ("liner", (1, 2, 0)), (None, (1, 2, 0))]
)
def test_a_steel_tank_on_a_slab_has_a_dry_toe(on, inside):
    model = cup([INNER[:5], [(3, h) for h in (1, 2, 3)]])
    assert force(model, fem.Hydrostatic(WATER, 3, on, inside))[1] == approx(-WATER * np.pi * 9 * 2)


def test_a_sheet_on_the_dry_side_is_dry_and_a_submerged_fin_is_refused():
    model = cup([INNER, [(6, 2), (7, 2), (8, 2)]])
    found = force(model, fem.Hydrostatic(WATER, 3.5, inside=(1, 3, 0)))
    assert found[1] == approx(-WATER * np.pi * 25 * 2.5)
    with pytest.raises(fem.ModelError, match="ends below the level"):
        force(model, fem.Hydrostatic(WATER, 3.5, inside=(7, 3, 0)))


def test_a_jacket_that_rises_above_its_wall():
    model = cup([[*OUTER, (6, 5), (6, 6)]])
    volume = np.pi * (25 * 3 + 36 * 1)
    assert force(model, fem.Hydrostatic(WATER, 5, inside=(1, 2, 0)))[1] == approx(-WATER * volume)
    with pytest.raises(fem.ModelError, match="a solid covers the inside"):
        force(model, fem.Hydrostatic(WATER, 5, "liner"))


def tank(*extra, flipped=False):
    """Of radius 5, with a wall 4 high and a cone 2 high."""
    corners = [(0, 0), (5, 0), (5, 2), (5, 4), (0, 6), (5.5, 0), (5.4, 3.84), (6, 2), (5, -2)]
    lines = np.array([(0, 1), (1, 2), (2, 3), (3, 4), *extra])
    lines[::2] = lines[::2, ::-1] if flipped else lines[::2]
    model = fem.Model(fem.Mesh(corners, {"line": lines}))
    model.add(elements.AxisymmetricShell(CONCRETE, thickness=0.25))
    model.fix([1], "uy")
    return model


@pytest.mark.parametrize("extra", [[(1, 5)], [(3, 6)], [(2, 7)], [(5, 1), (6, 3), (7, 2)]])
@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize(("level", "depth"), [(3.6, 3.6), (5, 4 + 2 / 3 * (1 - 1 / 8))])
def test_a_tank_with_a_toe_eaves_or_a_girder_needs_no_point(extra, flipped, level, depth):
    found = force(tank(*extra, flipped=flipped), fem.Hydrostatic(WATER, level))
    assert found[1] == approx(-WATER * np.pi * 25 * depth)


def test_a_flat_floor_between_a_wall_and_a_skirt_needs_a_point():
    with pytest.raises(fem.ModelError, match="may be on either side"):
        force(tank((1, 8)), fem.Hydrostatic(WATER, 3))
