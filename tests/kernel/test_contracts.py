"""Plug-ins written as a stranger would, on the contracts that other work depends on."""

import numpy as np
import pytest
from models import STEEL, Hardening, rod
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements


class Torque(fem.Load):
    def __init__(self, value):
        self.value = value

    def apply(self, loading):
        loading.add_forces(np.array([0]), ["turn"], np.array([self.value]))


def test_a_dof_updates_by_its_own_rule():
    class Hinge(fem.Element):
        """Stores tan(θ / 2), while increments are angles. Its moment is 2 θ."""

        cell_types, dofs = ("vertex",), ("turn",)
        dof_kinds = (
            fem.DofKind(
                "angle",
                ("turn",),
                update=lambda t, angle: np.tan(np.arctan(t) + angle / 2),
                difference=lambda new, old: 2 * (np.arctan(new) - np.arctan(old)),
            ),
        )

        def forces(self, batch):
            return 4 * np.arctan(batch.u), np.full((1, 1, 1), 2.0)

    model = fem.Model(fem.Mesh([[0, 0]], {"vertex": [[0]]}))
    model.add(Hinge())
    result = model.solve(analyses.Static([Torque(4.0)], steps=2))
    assert result.dof("turn") == approx([np.tan(1.0)])
    # The problem is linear in the angle, so only that rule solves it in one iteration.
    assert list(map(len, result.convergence)) == [1, 1]


class Jack(fem.Load):
    """Brings the end of a rod to a stroke, with its force as an unknown."""

    class Constraint(fem.Element):
        dofs = ("ux",)

        def unknowns(self, block):
            return [fem.Unknown("jack_force", kind="force")]

        def forces(self, batch):
            ux, force = batch.u.T
            residual = np.column_stack([-force, batch.data["stroke"] - ux])
            return residual, np.array([[[0.0, -1.0], [-1.0, 0.0]]])

    def apply(self, loading):
        nodes = loading.select("end").nodes[:, None]
        loading.add_block(self.Constraint(), "vertex", nodes, stroke=np.array([1e-3]))


def test_a_load_adds_an_unknown_on_no_node(solver):
    model = rod(elements.Truss(STEEL, 1e-4))
    jacked = model.solve(analyses.Static([Jack()]))
    assert jacked.displacement[-1, 0] == approx(1e-3)
    assert jacked.dof("jack_force") == approx([1e4])
    released = model.solve(analyses.Static([]), start=jacked)
    assert released.displacement == approx(0, abs=1e-12)


def test_history_survives_a_cutback():
    refusals = []

    class Cautious(Hardening):
        def update_uniaxial(self, points):
            answer = super().update_uniaxial(points)  # This has written the trial state.
            if (points.new["accumulated"] - points.old["accumulated"]).max() > 1.5e-3:
                refusals.append(points.new["accumulated"].max())
                raise fem.Cutback("too much flow in one step")
            return answer

    model, pull = rod(elements.Truss(Cautious(), 1.0)), fem.Force((1, 0, 0), "end")
    pulled = model.solve(analyses.Static([2 * pull], steps=1, geometry="linear"))
    assert refusals and len(pulled.convergence) > 6
    assert pulled.field("accumulated") == approx([0.01, 0.01])
    pushed = model.solve(analyses.Static([-2.5 * pull], steps=1), start=pulled)
    assert pushed.field("accumulated") == approx([0.015, 0.015])
    assert pushed.field("plastic_strain") == approx([0.005, 0.005])


def test_watchers_see_each_iteration_and_step():
    class Watcher:
        def __init__(self):
            self.errors, self.steps = [], []

        @fem.hook
        def fem_iteration_done(self, error):
            self.errors.append(error)

        @fem.hook
        def fem_step_done(self, progress):
            self.steps.append(progress)

    watcher = Watcher()
    with fem.registry.using(watcher):
        rod(elements.Truss(STEEL, 1)).solve(analyses.Static([fem.Force((1, 0, 0), "end")], steps=2))
    assert watcher.steps == [0.5, 1]
    assert len(watcher.errors) == 2 and max(watcher.errors) < 1e-8


class Leaky(fem.Element):
    cell_types = ("line",)

    def forces(self, batch):
        return batch.u, np.tile(np.eye(6), (len(batch.u), 1, 1))


def test_forces_that_do_not_balance_are_reported():
    with pytest.warns(fem.FemWarning, match="along ux do not balance"):
        rod(Leaky()).solve(analyses.Static([fem.Force((1, 0, 0), "end")]))


def test_a_wrong_shape_from_an_element_is_named():
    class Short(Leaky):
        def forces(self, batch):
            return batch.u[:, :3], None

    with pytest.raises(fem.ModelError, match=r"Short returned an array of shape \(2, 3\)"):
        rod(Short()).solve(analyses.Static([]))


def test_a_nan_is_never_an_answer():
    class Root(fem.Material):
        def update_uniaxial(self, points):
            return 1 - np.sqrt(1 - points.strain), 0.5 / np.sqrt(1 - points.strain)[..., None]

    pull = analyses.Static([fem.Displacement("end", ux=4)], geometry="linear")
    with pytest.raises(fem.ConvergenceError, match="not finite") as caught:
        rod(elements.Truss(Root(), 1)).solve(pull)
    assert caught.value.result.displacement[-1, 0] == approx(2, abs=1e-3)


def test_a_law_may_assign_its_new_state():
    class Peak(fem.Material):
        state = {"peak": 0.0}

        def update_uniaxial(self, points):
            points.new["peak"] = np.maximum(points.old["peak"], points.strain[:, 0])
            return 100 * points.strain, np.array([[100.0]])

    model = rod(elements.Truss(Peak(), 1))
    pulled = model.solve(analyses.Static([fem.Force((1, 0, 0), "end")]))
    assert model.solve(analyses.Static([]), start=pulled).field("peak") == approx([0.01, 0.01])


def test_an_attribute_is_not_mistaken_for_a_global():
    deck = {}
    exec("area = lambda x, y, z: 1 + x.real", deck)
    model = rod(elements.Truss(STEEL, deck["area"]))
    first = model.solve(analyses.Static([]))
    deck["real"] = 5
    assert model.solve(analyses.Static([]), start=first).displacement == approx(0)
