import numpy as np
import pytest
from models import STEEL, build, everywhere, mapped, near, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

BAR = elements.Truss(materials.Elastic(1e6, 0, density=3), 1)


def test_a_roller_on_a_slope(solver):
    model = build(fem.Mesh.line((0, 0), (1, 0), 1), BAR, "start", ("end", "uz"))
    model.fix("end", along=(-3, 4, 0))
    result = model.solve(analyses.LinearStatic([fem.Force((0, -8, 0), "end")]))
    assert result.reaction == approx(np.array([[6, 0, 0], [-6, 8, 0]]))
    assert result.displacement[1] == approx([-6e-6, -4.5e-6, 0])


def test_a_sector_of_a_ring_slides_on_radial_lines():
    mesh = mapped(
        fem.Mesh.rectangle(1, 0.4, 6, cell_type="quad9", origin=(1, 0.2)),
        lambda r, t, z: (r * np.cos(t), r * np.sin(t)),
    )
    model = build(mesh, elements.PlaneStress(materials.Elastic(1, 0), 1))
    for side in ("bottom", "top"):
        model.fix(side, along=lambda x, y, z: (-y, x, 0))
    result = model.solve(analyses.LinearStatic([fem.Pressure(1, "left")]))
    assert np.linalg.norm(result.displacement[mesh.nodes("left")], axis=1) == approx(
        5 / 3, rel=1e-4
    )


def test_a_lever_between_two_dofs():
    model = rod(BAR)
    model.constrain(([2], "ux", 1), ([1], "ux", -3))
    result = model.solve(analyses.Static([fem.Force((1e3, 0, 0), "end")]))
    assert result.displacement[:, 0] == approx([0, 0.6e-3, 1.8e-3])


def test_one_node_leads_a_whole_face_and_passes_on_its_reaction():
    model = build(fem.Mesh.box(1, 1, 1, 2), elements.Solid(materials.Elastic(1e3, 0)), "bottom")
    corner = model.mesh.nodes(near(0, 0, 1))
    model.constrain(("top", "uz", 1), (corner, "uz", -1))
    pushed = model.solve(analyses.LinearStatic([fem.Force((0, 0, 5), corner)]))
    assert pushed.displacement[:, 2] == approx(5e-3 * model.mesh.points[:, 2])
    moved = model.solve(analyses.LinearStatic([fem.Displacement(corner, uz=5e-3)]))
    assert moved.reaction[corner, 2] == approx(5)


def two_pieces():
    mesh = fem.Mesh([[0, 0], [1, 0], [1, 1e-9], [2, 0], [1, 0]], {"line": [[0, 1], [2, 3], [4, 3]]})
    return build(mesh, BAR, [0], (everywhere, "uy", "uz"))


def test_tied_nodes_move_as_one_also_three_at_a_point():
    model = two_pieces()
    model.tie()
    result = model.solve(analyses.Static([fem.Force((1e3, 0, 0), [3])]))
    assert result.displacement[:, 0] == approx([0, 1e-3, 1e-3, 1.5e-3, 1e-3])
    assert result.reaction[:, 0] == approx([-1e3, 0, 0, 0, 0])


def test_tied_blocks_vibrate_as_one():
    whole, half = fem.Mesh.box(1, 1, 2, (1, 1, 2)), fem.Mesh.box(1, 1, 1, 1)
    nodes = half.cells["hexahedron"]
    split = fem.Mesh(
        np.vstack([half.points, half.points + np.eye(3)[2]]),
        {"hexahedron": np.vstack([nodes, nodes + 8])},
    )
    models = [build(mesh, elements.Solid(STEEL), lambda x, y, z: z == 0) for mesh in (whole, split)]
    models[1].tie()
    first, second = (model.solve(analyses.Modal(5)).frequencies for model in models)
    assert second == approx(first)


def test_bad_constraints():
    model = two_pieces()
    with pytest.raises(fem.ModelError, match="nothing to tie"):
        model.tie([0, 3])
    with pytest.raises(fem.ModelError, match="select 2, 3 nodes"):
        model.constrain(([0, 1], "ux", 1), ([2, 3, 4], "ux", 1))
    model.tie()
    with pytest.raises(fem.ModelError, match="breaks a constraint"):
        model.solve(analyses.Static([fem.Displacement([1, 2], ux=[0.1, 0.2])]))
    model.constrain(([1], "rz", 1))
    with pytest.raises(fem.ModelError, match="rz of node 1"):
        model.solve(analyses.Static([]))
