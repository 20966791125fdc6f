"""Generated meshes against the geometry of the shapes that they fill."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fem_core import Mesh, ModelError
from fem_core.cells import cell_type, rule

SURFACES = ["triangle", "triangle6", "quad", "quad8", "quad9"]
VOLUMES = ["tetra", "tetra10", "wedge", "wedge15", "hexahedron", "hexahedron20", "hexahedron27"]


def jacobians(mesh, at):
    ((name, nodes),) = mesh.cells.items()
    cell = cell_type(name)
    return np.einsum("cni,pnj->cpij", mesh.points[nodes, : cell.dimension], cell.gradient(at))


def measure(mesh):
    (name,) = mesh.cells
    gauss = rule(name, 4)
    return (np.linalg.det(jacobians(mesh, gauss.points)) @ gauss.weights).sum()


def assert_sound(mesh):
    """Positive cells, no spare or doubled node, and unshared sides only on the boundary."""
    ((name, nodes),) = mesh.cells.items()
    cell = cell_type(name)
    assert np.linalg.det(jacobians(mesh, np.vstack([cell.nodes, rule(name, 4).points]))).min() > 0
    assert len(np.unique(nodes)) == len(np.unique(mesh.points.round(10), axis=0))
    assert len(np.unique(nodes)) == len(mesh.points)
    uses = Counter(frozenset(side) for _, local in cell.sides for side in nodes[:, local].tolist())
    assert max(uses.values()) <= 2
    outer = set().union(*(side for side, count in uses.items() if count == 1))
    assert outer == set(mesh.nodes("boundary"))


def assert_straight(mesh, apart_from=()):
    ((name, nodes),) = mesh.cells.items()
    cell = cell_type(name)
    nodes = nodes[~np.isin(nodes, apart_from).any(axis=1)]
    expected = cell_type(cell.linear).shape(cell.nodes) @ mesh.points[nodes[:, : cell.corners]]
    assert_allclose(mesh.points[nodes], expected, atol=1e-13)


def assert_sides(mesh, planes):
    for name, (axis, position) in planes.items():
        on_plane = np.flatnonzero(np.isclose(mesh.points[:, axis], position))
        assert len(on_plane)
        assert_array_equal(mesh.nodes(name), on_plane)


@pytest.mark.parametrize("name", ["line", "line3"])
def test_line_is_graded_from_start_to_end(name):
    mesh = Mesh.line((1, 2, 3), (8, 2, -11), 3, cell_type=name, grading=4)
    ends = mesh.points[mesh.cells[name][:, :2]]
    assert_allclose(ends[:, 0], [(1, 2, 3), (2, 2, 1), (4, 2, -3)])
    assert_allclose(ends[:, 1], [(2, 2, 1), (4, 2, -3), (8, 2, -11)])
    assert_straight(mesh)
    assert_sides(mesh, {"start": (0, 1), "end": (0, 8)})


def test_line_ends_exactly_on_its_points():
    mesh = Mesh.line((0.7, 0.3), (0.1, 0.3), 7)
    assert_array_equal(mesh.points[[0, -1], 0], [0.7, 0.1])
    assert (mesh.points[:, 1] == 0.3).all()


@pytest.mark.parametrize("divisions", [1, (3, 4)])
@pytest.mark.parametrize("name", SURFACES)
def test_rectangle_is_filled(name, divisions):
    mesh = Mesh.rectangle(2, 3, divisions, cell_type=name, origin=(1, -1), grading=(3, 0.5))
    assert_sound(mesh)
    assert_straight(mesh)
    assert measure(mesh) == pytest.approx(6)
    assert_sides(mesh, {"left": (0, 1), "right": (0, 3), "bottom": (1, -1), "top": (1, 2)})


def test_triangles_share_the_rising_diagonal():
    mesh = Mesh.rectangle(3, 2, (3, 2), cell_type="triangle")
    corners = mesh.points[mesh.cells["triangle"]]
    edges = corners - np.roll(corners, 1, axis=1)
    assert_allclose((edges[..., 0] * edges[..., 1]).sum(axis=1), np.ones(12))


@pytest.mark.parametrize("divisions", [1, (2, 3, 4)])
@pytest.mark.parametrize("name", VOLUMES)
def test_box_is_filled(name, divisions):
    mesh = Mesh.box(2, 3, 4, divisions, cell_type=name, origin=(1, 2, 3), grading=(2, 1, 0.3))
    assert_sound(mesh)
    assert_straight(mesh)
    assert measure(mesh) == pytest.approx(24)
    assert_sides(mesh, {"left": (0, 1), "front": (1, 2), "bottom": (2, 3)})
    assert_sides(mesh, {"right": (0, 3), "back": (1, 5), "top": (2, 7)})


def test_each_axis_has_its_own_divisions_and_grading():
    mesh = Mesh.box(7, 4, 2, np.array([3, 2, 2]), grading=[4, 1 / 3, 1])
    for axis, expected in enumerate([(0, 1, 3, 7), (0, 3, 4), (0, 1, 2)]):
        assert_allclose(np.unique(mesh.points[:, axis]), expected)


@pytest.mark.parametrize("grading", [0.001, 0.2, 1, 5, 1000])
@pytest.mark.parametrize("divisions", [2, 3, 4, 9])
@pytest.mark.parametrize("name", SURFACES)
def test_disc_is_filled(name, divisions, grading):
    mesh = Mesh.disc(2, divisions, cell_type=name, centre=(1, -3), grading=grading)
    assert_sound(mesh)
    assert_straight(mesh, apart_from=mesh.nodes("boundary"))
    assert_array_equal(mesh.points[mesh.nodes("centre")], [(1, -3, 0)])
    x, y, _ = (mesh.points[mesh.nodes("boundary")] - (1, -3, 0)).T
    assert_allclose(np.hypot(x, y), 2)

    # The inscribed polygon, and Archimedes' parabolic segments on curved edges.
    order = cell_type(name).order
    angles = np.sort(np.arctan2(y, x))
    arcs = order * np.diff(angles, append=angles[0] + 2 * np.pi)
    segments = 2 / 3 * 4 * np.sin(arcs / 2) * 2 * (1 - np.cos(arcs / 2))
    area = (2 * np.sin(arcs) + (order - 1) * segments).sum() / order
    assert measure(mesh) == pytest.approx(area)


def test_coarsest_disc_is_a_hexagon():
    assert measure(Mesh.disc(1, 1)) == pytest.approx(1.5 * 3**0.5)


@pytest.mark.parametrize("name", ["triangle", "quad"])
def test_disc_is_graded_along_its_radius(name):
    x, y, _ = Mesh.disc(15, 4, cell_type=name, grading=8).points.T
    assert_allclose(np.sort(x[(np.abs(y) < 1e-9) & (x >= 0)]), [0, 1, 3, 7, 15])


@pytest.mark.parametrize("divisions", [2, 3, 10, 41])
@pytest.mark.parametrize(("name", "least", "most"), [("triangle", 30, 100), ("quad", 45, 136)])
def test_disc_cells_are_well_shaped(name, least, most, divisions):
    """The worst quadrilaterals tend to a rhombus in the 135° corner of an octagon."""
    mesh = Mesh.disc(1, divisions, cell_type=name)
    corners = (mesh.points @ (1, 1j, 0))[mesh.cells[name]]
    ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    angles = np.angle(behind / ahead, deg=True)
    assert least < angles.min() and angles.max() < most
    assert np.abs(behind / ahead).max() < 2.5


def test_flat_shapes_can_be_lifted():
    assert (Mesh.rectangle(1, 1, 2, origin=(0, 0, 5)).points[:, 2] == 5).all()
    assert (Mesh.disc(1, 2, centre=(0, 0, 5)).points[:, 2] == 5).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Mesh.line((1, 1), (1, 1, 0), 2), "same point"),
        (lambda: Mesh.line(0, 1, 2), "start"),
        (lambda: Mesh.line((0, 0), (1, 0), 0), "divisions"),
        (lambda: Mesh.line((0, 0), (1, 0), 3, grading=1e-40), "no size"),
        (lambda: Mesh.rectangle(-1, 1, 2), "width"),
        (lambda: Mesh.rectangle(1, 1, 2.5), "divisions"),
        (lambda: Mesh.rectangle(1, 1, (2, 2, 2)), "each axis"),
        (lambda: Mesh.rectangle(1, 1, 2, cell_type="tetra"), "quad8"),
        (lambda: Mesh.box(1, np.nan, 1, 2), "depth"),
        (lambda: Mesh.box(1, 1, 1, 2, grading=(1, 0, 1)), "grading"),
        (lambda: Mesh.box(1, 1, 1, 2, origin="corner"), "origin"),
        (lambda: Mesh.disc(0, 2), "radius"),
        (lambda: Mesh.disc(1, (2, 2)), "divisions"),
        (lambda: Mesh.disc(1, 1, cell_type="quad"), "at least 2"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ModelError, match=words):
        make()
