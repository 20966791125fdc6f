"""Joining, merging, orienting and measuring meshes, and the warning for loose parts."""

import numpy as np
import pytest
from models import STEEL, SURFACES, VOLUMES
from pytest import approx

import fem_core as fem
from fem_core import Mesh, analyses, elements


def two(divisions=2, shift=(1, 0), cell_type="quad"):
    """Two unit squares. Only the first has "left", and only the second "right"."""
    a = Mesh.rectangle(1, 1, 2, cell_type=cell_type)
    b = Mesh.rectangle(1, 1, divisions, cell_type=cell_type, origin=shift)
    a.groups["seam a"], b.groups["seam b"] = a.groups.pop("right"), b.groups.pop("left")
    b.groups["second"] = {cell_type: np.arange(len(b.cells[cell_type]))}
    return Mesh.joined(a, b)


def normals(mesh, name):
    a, b, c = mesh.points[mesh.cells[name][:, :3].T]
    return np.cross(b - a, c - a)


@pytest.mark.parametrize("cell_type", SURFACES)
def test_two_halves_merge_into_the_whole(cell_type):
    parts = two(cell_type=cell_type)
    mesh, whole = parts.merged(), Mesh.rectangle(2, 1, (4, 2), cell_type=cell_type)
    assert len(set(parts.node_ids)) == len(parts.points) > len(mesh.points) == len(whole.points)
    assert mesh.nodes("seam a").tolist() == mesh.nodes("seam b").tolist()
    assert mesh.points[mesh.nodes("second"), 0].min() == 1
    assert np.array_equal(mesh.points, parts.points[mesh.node_ids])


def test_joining_keeps_free_numbers_and_shifts_taken_ones():
    a, b = (Mesh([[0, 0], [1, 0]], {"line": [[0, 1]]}, node_ids=ids) for ids in ([1, 5], [2, 3]))
    assert Mesh.joined(a, b, a).node_ids.tolist() == [1, 5, 2, 3, 6, 10]


def test_a_cell_that_two_parts_hold_becomes_one():
    a, b = (Mesh([[0, 0], [1, 0]], {"line": [[0, 1]]}, {name: {"line": [0]}}) for name in "ab")
    mesh = Mesh.joined(a, b).merged()
    assert len(mesh.cells["line"]) == 1
    assert [group["line"].tolist() for group in mesh.groups.values()] == [[0], [0]]


def test_the_tolerance_of_merging():
    parts = two(shift=(1.001, 0))
    assert [len(parts.merged(tolerance).points) for tolerance in (None, 0.002)] == [18, 15]
    with pytest.raises(fem.ModelError, match="collapse"):
        parts.merged(0.6)


@pytest.mark.parametrize("cell_type", SURFACES)
def test_an_open_surface_follows_its_majority(cell_type):
    plan = Mesh.rectangle(1, 1, 3, cell_type=cell_type)
    nodes = plan.cells[cell_type].copy()
    nodes[::4] = nodes[::4][:, fem.cells.cell_type(cell_type).mirrored]
    mesh = Mesh(plan.points, {cell_type: nodes})
    assert np.array_equal(mesh.oriented().cells[cell_type], plan.cells[cell_type])
    assert (normals(mesh.oriented(inside=(0, 0, 1)), cell_type)[:, 2] < 0).all()


def test_a_closed_surface_points_outwards():
    points = np.vstack([np.zeros(3), np.eye(3)])
    mesh = Mesh(points, {"triangle": [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 2, 3]]}).oriented()
    arms = points[mesh.cells["triangle"]].mean(axis=1) - 0.25
    assert ((normals(mesh, "triangle") * arms).sum(axis=1) > 0).all()


def test_a_moebius_strip_is_refused():
    points = np.random.default_rng(1).random((6, 3))
    with pytest.raises(fem.ModelError, match="one side"):
        Mesh(points, {"quad": [[0, 2, 3, 1], [2, 4, 5, 3], [4, 1, 0, 5]]}).oriented()


@pytest.mark.parametrize("cell_type", VOLUMES)
def test_the_volumes_add_up_and_a_mirror_inverts_them(cell_type):
    mesh = Mesh.box(1, 2, 3, 1, cell_type=cell_type)
    quality = mesh.quality()
    assert quality.size[cell_type].sum() == approx(6)
    assert quality.jacobian_ratio[cell_type] == approx(1)
    assert not quality.invalid
    mesh.points[:, 0] *= -1
    assert len(mesh.quality().invalid[cell_type]) == len(mesh.cells[cell_type])


def test_the_measures_of_known_shapes():
    h = 3**0.5 / 2
    points = [(0, 0, 0), (1, 0, 0), (0.5, h, 0), (0.5, h / 3, (2 / 3) ** 0.5), (4, 0, 0)]
    cells = {"triangle": [[0, 1, 2]], "tetra": [[0, 1, 2, 3]], "quad": [[0, 4, 5, 2]]}
    quality = Mesh([*points, (4.5, h, 0)], cells).quality()
    assert [quality.scaled_jacobian[name][0] for name in cells] == approx([1, 1, h])
    assert [quality.aspect_ratio[name][0] for name in cells] == approx([1, 1, 4])
    assert [quality.size[name][0] for name in cells] == approx([h / 2, 2**0.5 / 12, 4 * h])
    assert "The worst is quad cell 0" in repr(quality)


def test_a_dart_and_a_middle_node_past_the_quarter_are_invalid():
    points = [(0, 0), (1, 0), (0.3, 0.3), (0, 1), (0.2, 0)]
    assert set(Mesh(points, {"quad": [[0, 1, 2, 3]], "line3": [[0, 1, 4]]}).quality().invalid) == {
        "quad",
        "line3",
    }


def plates(mesh):
    model = fem.Model(mesh)
    model.add(elements.PlaneStress(STEEL, 0.01))
    model.fix("left")
    model.fix("right")
    return model


def solve(model):
    return model.solve(analyses.LinearStatic([fem.Gravity((0, -10, 0))]))


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (two(), r"node 2 at \(1, 0, 0\) coincides with node 9 \(such pairs: 3\)"),
        (two(3, (1, 0.1)), "lies on quad cell"),
    ],
)
def test_parts_that_touch_are_warned_of(mesh, message):
    with pytest.warns(fem.FemWarning, match=f"touch but share no nodes.*{message}"):
        solve(plates(mesh))


def test_solids_with_unlike_meshes_are_warned_of():
    upper = Mesh.box(0.5, 0.5, 1, 1, cell_type="tetra", origin=(0.1, 0.2, 1))
    model = fem.Model(Mesh.joined(Mesh.box(1, 1, 1, 1), upper))
    model.add(elements.Solid(STEEL))
    model.fix(lambda x, y, z: abs(z - 1) > 0.5)
    with pytest.warns(fem.FemWarning, match="lies on hexahedron cell 0"):
        solve(model)


def test_parts_that_are_merged_apart_tied_or_held_are_not():
    whole = solve(plates(two().merged())).displacement.min()
    solve(plates(two(shift=(1.001, 0))))
    tied, constrained, held = plates(two()), plates(two()), plates(two())
    tied.tie(lambda x, y, z: x == 1)
    assert solve(tied).displacement.min() == approx(whole)
    constrained.constrain(("seam a", "uy", 1), ("seam b", "uy", -1))
    solve(constrained)
    held.fix(lambda x, y, z: x == 1)
    solve(held)


def test_parts_that_springs_or_links_join_are_not():
    parts = two()
    pairs = np.column_stack([parts.nodes("seam a"), parts.nodes("seam b")])
    sprung = plates(Mesh(parts.points, parts.cells | {"line": pairs}, parts.groups))
    sprung.add(elements.Spring(1e6, along=(1, 0, 0)))
    solve(sprung)
    halves = Mesh.joined(Mesh.line((0, 0, 0), (1, 0, 0), 1), Mesh.line((1, 0, 0), (2, 0, 0), 1))
    linked = fem.Model(halves)
    linked.add(elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.1)))
    linked.fix([0])
    linked.link([2], to=[1])
    solve(linked)
