"""A tendon that rises from a downstand into its slab, against the formulae of a T-beam."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

E, P, SPAN = 30e9, 1e6, 20.0
CONCRETE, STEEL = materials.Elastic(E, 0), materials.Elastic(195e9, 0.3)
# A slab of 1 × 0.2 with its top at z = 0, on a web of 0.3 × 0.5.
CENTROID = -(0.2 * 0.1 + 0.15 * 0.45) / 0.35
INERTIA = 0.2**3 / 12 + 0.3 * 0.5**3 / 12 + 0.2 * 0.15 / 0.35 * 0.35**2


def ribbed(heights, spans=1, y=0.5, on=None, kind="quad", **options):
    """The tendon has the `heights` at the supports and at the middles of the spans."""
    slab = fem.Mesh.rectangle(spans * SPAN, 1, (20 * spans, 2), cell_type=kind)
    rib = np.flatnonzero(slab.points[:, 1] == 0.5)
    rib = rib[slab.points[rib, 0].argsort()]
    lines = {"line": np.c_[rib[:-1], rib[1:]]}
    if kind == "quad9":
        lines = {"line3": np.c_[rib[:-1:2], rib[2::2], rib[1::2]]}
    groups = {"web": {name: np.arange(20 * spans) for name in lines}}
    model = fem.Model(fem.Mesh(slab.points, {kind: slab.cells[kind]} | lines, groups))
    path = [(k * SPAN / 2, y, z) for k, z in enumerate(heights)]
    model.add(elements.Tendon(STEEL, 1e-3, P, path=path, **options), on=on)
    model.add(elements.Shell(CONCRETE, 0.2, offset=-0.1))
    model.add(elements.Beam(CONCRETE, elements.Section.rectangle(0.3, 0.5), offset=(0, -0.45)))
    model.fix(lambda x, y, z: x % SPAN == 0, "uy", "uz")
    model.fix(rib[:1], "ux")
    return model


@pytest.mark.parametrize(("on", "kind"), [(None, "quad"), ("web", "quad"), (None, "quad9")])
def test_the_camber_of_a_simple_span(on, kind):
    """With the eccentricities a at the ends and b in the middle it is P L² (a + 2 b) / 24 EI.

    The shear of the web adds P (b − a) / G As.
    """
    result = ribbed([-0.05, -0.6, -0.05], on=on, kind=kind).solve(analyses.Static([], 1, "linear"))
    camber = P * SPAN**2 * (3 * CENTROID + 0.05 + 2 * 0.6) / (24 * E * INERTIA)
    camber += P * 0.55 / (E / 2 * 0.15 * 5 / 6)
    assert result.probe("displacement", (10, 0.5, 0))[2] == approx(camber, rel=0.01)
    assert result.reaction_sum(lambda x, y, z: x == 0).force == approx(0, abs=1)


def test_the_secondary_moment_over_a_pier_is_that_of_the_reactions(tmp_path):
    """With the eccentricities 0, b and c along each span it is P (3 b / 4 + 5 c / 8)."""
    model = ribbed([CENTROID, -0.6, -0.1, -0.6, CENTROID], spans=2)
    model.solve(analyses.Static([], 1, "linear")).save(tmp_path / "deck.fem")
    result = model.solve(analyses.Static([], 1, "linear"), fem.load(tmp_path / "deck.fem"))
    secondary = P * (3 * (CENTROID + 0.6) / 4 + 5 * (CENTROID + 0.1) / 8)
    left = result.reaction_sum(lambda x, y, z: x < SPAN, about=(SPAN, 0.5, 0))
    assert left.moment[1] == approx(secondary, rel=0.02)


def test_a_path_within_the_slab_stays_in_the_shells():
    result = ribbed([-0.15] * 3).solve(analyses.Static([], 1, "linear"))
    assert result.field("primary_moment") == approx(0.05 * P)


@pytest.mark.parametrize(("heights", "y"), [([0.02, -0.6, 0.02], 0.5), ([-0.1, -0.6, -0.1], 0.7)])
def test_a_path_above_the_slab_or_beside_the_web_is_refused(heights, y):
    with pytest.raises(fem.ModelError, match="leaves the concrete"):
        ribbed(heights, y=y).solve(analyses.Static([]))
