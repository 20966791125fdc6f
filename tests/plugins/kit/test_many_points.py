"""A law on many points at once, each of which needs its own number of iterations."""

import numpy as np
import pytest

import fem_core as fem
from fem_core import materials
from fem_core.contracts.material import FORMS, point_state, respond
from fem_core.plugins import kit

E, NU, Y, H = 200e3, 0.3, 250.0, 4e3


class Hardening(kit.PointLaw):
    """The radial return, with a loop whose length differs from point to point."""

    Y: float
    state = {"plastic": np.zeros((3, 3)), "accumulated": 0.0}

    def stress(self, strain, point):
        G, K = E / (2 + 2 * NU), E / (3 - 6 * NU)
        deviator = 2 * G * (strain - point.plastic - np.trace(strain) / 3 * np.eye(3))
        trial = np.sqrt(1.5) * np.linalg.norm(deviator)
        left, flow = trial - self.Y - H * point.accumulated, 0.0
        if left > 0:
            while left > 30:
                left, flow = left - 30, flow + 30 / (3 * G + H)
            flow += left / (3 * G + H)
            point.accumulated += flow
            point.plastic += 1.5 * flow * deviator / trial
            deviator *= 1 - 3 * G * flow / trial
        return deviator + K * np.trace(strain) * np.eye(3)


class OnlySolid(fem.Material):
    """The built-in law, with its reduced forms left to the kernel."""

    state = {"plastic_strain": np.zeros(6), "equivalent_plastic_strain": 0.0}

    def __init__(self):
        self.sizes = []

    def update(self, points):
        self.sizes.append(len(points.strain))
        new = dict(points.new) | {"_lateral_strain": np.zeros((len(points.strain), 2))}
        return materials.VonMises(E, NU, Y, H).update(fem.Points(points.strain, points.old, new))


def along(law, form, path):
    """The stress, the tangent and the state at the end of each step."""
    count, found = path.shape[1], []
    state = {k: np.tile(v, (count,) + (1,) * v.ndim) for k, v in point_state(law, form).items()}
    for strain in path:
        old, state = state, {name: np.empty_like(array) for name, array in state.items()}
        found.append((*respond(law, form, fem.Points(strain, old, state)), state))
    return found


def random_path(form, count):
    path = np.random.default_rng(3).normal(0, 4e-4, (4, count, len(FORMS[form]))).cumsum(axis=0)
    path[:, ::3] *= 4
    path[:, 5::50] = 0  # A kink of the norm, which sends a point the long way.
    return path


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("make", [lambda: Hardening(Y), OnlySolid], ids=["kit", "condensed"])
def test_it_agrees_with_the_direct_form(make, form):
    path = random_path(form, 1003)
    expected = along(materials.VonMises(E, NU, Y, H), form, path)
    for (stress, D, state), (known, C, own) in zip(
        along(make(), form, path), expected, strict=True
    ):
        assert np.abs(stress - known).max() < 1e-8 * Y
        assert np.abs(D - C).max() < 1e-7 * E
        flow = state.get("accumulated", state.get("equivalent_plastic_strain"))
        assert np.abs(flow - own["equivalent_plastic_strain"]).max() < 1e-11
        if form in ("plane_stress", "uniaxial"):
            thinning = state["_lateral_strain"][:, 0] - own["_lateral_strain"][:, 0]
            assert np.abs(thinning).max() < 1e-11


@pytest.mark.parametrize("make", [lambda: Hardening(Y), OnlySolid], ids=["kit", "condensed"])
def test_a_point_does_not_feel_its_neighbours(make):
    path, some = random_path("beam", 1003), [700, 3, 6]
    together, alone = (along(make(), "beam", own)[-1] for own in (path, path[:, some]))
    assert (together[0][some] == alone[0]).all() and (together[1][some] == alone[1]).all()


def test_condensation_goes_on_with_only_the_points_that_need_it():
    law, strain = OnlySolid(), np.full((1, 1000, 3), 1e-4)
    strain[:, :7] = 0.01, 0.002, -0.005
    along(law, "beam", strain)
    assert law.sizes[:2] == [1000, 1000] and set(law.sizes[2:]) == {7}


def test_a_condensed_law_of_the_wrong_shape_is_refused():
    class Short(fem.Material):
        def update(self, points):
            return points.strain[:, :3], np.eye(3)

    with pytest.raises(fem.ModelError, match=r"stress of shape \(4, 6\)"):
        along(Short(), "beam", np.ones((1, 4, 3)))
