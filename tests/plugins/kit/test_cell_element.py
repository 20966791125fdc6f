import numpy as np
import pytest
from models import build, everywhere
from proofs import block_of, respond
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.plugins import kit


class Tetra(kit.CellElement):
    """Saint Venant and Kirchhoff's solid, with both of Lamé's constants at 1."""

    cell_types = ("tetra",)

    def energy(self, x, u):
        edges = (x[1:] - x[0]).T
        F = np.eye(3) + (u[1:] - u[0]).T @ np.linalg.inv(edges)
        E = (F.T @ F - np.eye(3)) / 2
        return np.linalg.det(edges) / 6 * (np.trace(E) ** 2 / 2 + np.sum(E * E))


class Brick(kit.CellElement):
    cell_types = ("hexahedron",)

    def force(self, x, u, cell):
        rule, force = fem.cells.rule(cell.type, 2), np.zeros((8, 3))
        for dN, weight in zip(rule.gradient, rule.weights, strict=True):
            g = dN @ np.linalg.inv(x.T @ dN)
            F = np.eye(3) + u.T @ g
            E = (F.T @ F - np.eye(3)) / 2
            force += weight * np.linalg.det(x.T @ dN) * g @ (np.trace(E) * np.eye(3) + 2 * E) @ F.T
        return force


@pytest.mark.parametrize("element", [Tetra(), Brick()], ids=repr)
def test_derived_stiffness_equals_the_hand_written_solid(element):
    mesh = fem.Mesh.box(1, 2, 3, 1, cell_type=element.cell_types[0])
    mesh.points[-1] += 0.2
    ours, by_hand = (
        block_of(mesh, e) for e in (element, elements.Solid(materials.Elastic(2.5, 0.25), "full"))
    )
    u = 0.05 * np.random.default_rng(0).standard_normal((len(ours), 3 * ours.nodes.shape[1]))
    for derived, exact in zip(respond(ours, u), respond(by_hand, u), strict=True):
        assert np.abs(derived - exact).max() < 1e-12 * np.abs(exact).max()


class Link(kit.CellElement):
    stiffness: float
    cell_types = ("line",)

    def energy(self, x, u):
        return self.stiffness / 2 * self.output(x, u)["extension"] ** 2

    def output(self, x, u):
        return {
            "extension": np.linalg.norm(x[1] + u[1] - x[0] - u[0]) - np.linalg.norm(x[1] - x[0])
        }

    def mass_matrix(self, x):
        return np.ones(2)


def test_it_works_in_every_analysis():
    mesh = fem.Mesh([[0, 0, 0], [0, 0, 2], [1, 0, 2]], {"line": [[0, 1], [1, 2]]})
    model = build(mesh, Link(np.array([2e6, 8])), [0, 2], ([1], "uy"))
    sway = fem.Force((4, 0, 0), [1])
    assert model.solve(analyses.LinearStatic([sway])).field("extension") == approx(
        [0, -0.5], abs=1e-9
    )
    assert model.solve(analyses.Static([fem.Gravity((0, 0, 1))])).field("extension")[0] == approx(
        1e-6
    )
    assert 2 * np.pi * model.solve(analyses.Modal(2)).frequencies == approx([2, 1e3])
    assert model.solve(analyses.Buckling([fem.Force((0, 0, -1), [1])])).buckling_factors == approx(
        [16], rel=1e-4
    )
    swing = model.solve(analyses.Dynamic([1e-4 * sway], np.pi / 2, np.pi / 400))
    assert swing.displacement[1, 0] == approx(1e-4, rel=1e-4)
    peaks = model.solve(analyses.ResponseSpectrum(lambda period: 1, (1, 0, 0), 2))
    assert peaks.field("extension")[1] == approx(0.25, rel=1e-6)


def test_history_and_a_dof_of_its_own():
    class Slider(kit.CellElement):
        cell_types, dofs, state = ("line",), ("slip",), {"slid": 0.0}

        def force(self, x, u, cell):
            gap = u[1, 0] - u[0, 0]
            cell.slid = np.clip(cell.slid, gap - 1, gap + 1)
            return np.array([-1, 1]) * (10 * (gap - cell.slid) + gap)

    model = build(fem.Mesh.line((0, 0), (1, 0), 1), Slider(), "start")
    pulled = model.solve(analyses.Static([fem.NodalLoad("end", slip=13)]))
    released = model.solve(analyses.Static([]), start=pulled)
    assert (pulled.dof("slip")[1], released.dof("slip")[1]) == approx((3, 20 / 11))
    assert released.field("slid") == approx([2])


def test_a_force_of_the_wrong_shape_is_named():
    class Short(kit.CellElement):
        cell_types = ("line",)

        def force(self, x, u):
            return u[0]

    with pytest.raises(fem.ModelError, match=r"force of Short must be of shape \(2, 3\)"):
        build(fem.Mesh.line((0, 0), (1, 0), 1), Short(), everywhere).solve(analyses.Static([]))
