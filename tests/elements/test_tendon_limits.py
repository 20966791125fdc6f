"""Tendons past their strength, plain bars, and what a sliding tendon would miss."""

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import LinearStatic, Static

STEEL, HOST = materials.Elastic(200e9, 0.3), materials.Elastic(2e9, 0, density=2500)
AREA, STRENGTH = 1e-3, 1800e6
SHARE = 200e9 * AREA / (200e9 * AREA + 2e9 * 0.1)  # Of a later load, the steel takes half.
KINDS = ("post-tensioned", "pretensioned", "unbonded")


def tie(force, kind="post-tensioned", **options):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (2, 0, 0), 2))
    model.add(elements.Truss(HOST, 0.1))
    model.add(elements.Tendon(STEEL, AREA, force, kind, **options))
    model.fix("start")
    model.fix(lambda x, y, z: x > 0, "uy", "uz")
    return model


def pull(size):
    return fem.Force((size, 0, 0), "end")


def ring(steel):
    model = fem.Model(fem.Mesh.line((10, 0), (10, 1), 1, cell_type="line3"))
    model.add(elements.AxisymmetricShell(HOST, 0.1))
    model.add(steel)
    model.fix("start", "uy")
    return model


LATER = {
    "Static": lambda size: Static([pull(size)], 2),
    "LinearStatic": lambda size: LinearStatic([pull(size)]),
    "ArcLength": lambda size: analyses.ArcLength([pull(size)]),
    "Creep": lambda size: analyses.Creep([pull(size)], [1]),
    # A sudden load overshoots to twice its static effect, between the frames.
    "Dynamic": lambda size: analyses.Dynamic([pull(size / 2)], 0.006, 1e-4, every=60),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("analysis", LATER)
def test_every_analysis_refuses_a_stress_above_the_strength(analysis, kind):
    model = tie(1e6, kind, strength=STRENGTH, name="main")
    stressed = model.solve(Static([], 1, "linear"))
    to_break = (STRENGTH * AREA - (1e6 * (1 - SHARE) if kind == "pretensioned" else 1e6)) / SHARE
    assert not model.solve(LATER[analysis](0.6 * to_break), start=stressed).warnings
    with pytest.raises(fem.ModelError, match=r"Tendon 'main'.* above 1.8e\+09.*strength"):
        model.solve(LATER[analysis](1.2 * to_break), start=stressed)


def test_a_spectrum_adds_to_the_prestress():
    model = tie(1e6, strength=STRENGTH)
    stressed = model.solve(Static([], 1, "linear"))
    with pytest.raises(fem.ModelError, match=r"peak.*strength"):
        model.solve(analyses.ResponseSpectrum([(0, 6e3)], (1, 0, 0), 2), start=stressed)


def test_it_warns_where_the_steel_would_yield():
    model = tie(1e6, relaxation=elements.SteelRelaxation(STRENGTH))
    stressed = model.solve(Static([], 1, "linear"))
    with pytest.warns(fem.FemWarning, match=r"is 1.7e\+09, above 1.62e\+09.*yields"):
        model.solve(Static([pull(0.7e6 / SHARE)], 3), start=stressed)


@pytest.mark.parametrize("element", [elements.TendonLayer, elements.RingTendon])
def test_steel_round_an_axis_is_refused_too(element):
    hoop = ("hoop",) * (element is elements.TendonLayer)
    model = ring(element(STEEL, AREA, 1e6, *hoop, strength=STRENGTH))
    stressed = model.solve(Static([], 1, "linear"))
    with pytest.raises(fem.ModelError, match="strength"):
        model.solve(Static([fem.Pressure(2e6, inside=(0, 0.5, 0))], 1), start=stressed)
    with pytest.raises(fem.ModelError, match="force / area"):
        ring(element(STEEL, AREA, 2e6, *hoop, strength=STRENGTH)).solve(Static([]))


def test_the_jack_counts_though_shortening_takes_half():
    with pytest.raises(fem.ModelError, match=r"force / area = 1.9e\+09"):
        tie(1.9e6, "pretensioned", strength=STRENGTH).solve(LinearStatic([]))


def test_steel_that_yields_is_refused():
    with pytest.raises(fem.ModelError, match="linear elastic"):
        elements.Tendon(materials.VonMises(200e9, 0.3, 1600e6), AREA, 1e6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("analysis", ["Static", "LinearStatic", "Creep"])
def test_plain_bars_take_their_share_of_the_first_load(analysis, kind):
    result = tie(0, kind).solve(LATER[analysis](1e3))
    assert result.field("tendon_force") == approx(1e3 * SHARE, rel=1e-4)


def test_plain_bars_stiffen_a_mode_and_a_ring():
    bare, barred = (tie(force).solve(analyses.Modal(1)).frequencies for force in (1e6, 0))
    assert barred == approx(bare / np.sqrt(1 - SHARE))
    model = ring(elements.TendonLayer(STEEL, AREA, 0, "hoop"))
    result = 2 * model.solve(LinearStatic([fem.Pressure(1e3, inside=(0, 0.5, 0))]))
    assert result.field("tendon_force") == approx(2e4 * SHARE, rel=1e-3)


def test_a_token_force_warns_that_the_steel_misses_the_load():
    with pytest.warns(fem.FemWarning, match="For plain bars, give the force 0"):
        tie(1).solve(Static([pull(1e5)]))


def test_a_linear_start_anchors_nothing_and_is_refused():
    model = tie(1e5)
    with pytest.raises(fem.ModelError, match="Solve the start with Static"):
        model.solve(Static([pull(1e3)]), start=model.solve(LinearStatic([])))


def test_steel_takes_part_in_a_harmonic():
    def moved(force):
        model = ring(elements.TendonLayer(STEEL, AREA, force, "hoop"))
        model.fix("start")
        return model.solve(LinearStatic([fem.Pressure(1e3)], harmonic=2)).displacement

    assert moved(1e5) == approx(moved(0))
