"""Moving loads, against influence lines in closed form and against single static solves."""

import pickle

import numpy as np
import pytest
from models import build
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials

LAW = materials.Elastic(30e9, 0.2, density=2500)
SLENDER = elements.Section.general(1.0, 1e-3, 2e-3, 1e-3)
BOX = elements.Section.rectangle(0.4, 1.0)
P, DOWN = 1e5, np.array([0, 0, -1e5])
LORRY = [(0, DOWN), (1.7, 1.5 * DOWN + (2e4, 1e4, 0)), (4.1, 0.5 * DOWN)]


def girder(cells, spans=1, section=SLENDER, law=LAW):
    """Spans of 10."""
    mesh = fem.Mesh.line((0, 0, 0), (10 * spans, 0, 0), cells * spans)
    piers = list(range(0, cells * spans + 1, cells))
    model = build(mesh, elements.Beam(law, section), (piers, "uy", "uz", "rx"), ("start", "ux"))
    return model, [(0, 0, 0), (10 * spans, 0, 0)]


def slab():
    model = build(fem.Mesh.rectangle(10, 4, (5, 2)), elements.Shell(LAW, 0.4), "left")
    model.fix("right", "uz")
    return model, [(0, 0.7, 0), (6, 1.5, 0), (10, 3.1, 0)]


def block():
    model = build(fem.Mesh.box(10, 2, 1, (4, 1, 1)), elements.Solid(LAW), "left")
    return model, [(0, 0.7, 1), (10, 1.5, 1)]


def stayed():
    """A beam that hangs from a bar."""
    points = [(0, 0, 0), (5, 0, 0), (10, 0, 0), (0, 0, 6)]
    model = fem.Model(fem.Mesh(points, {"line": [(0, 1), (1, 2), (3, 2)]}))
    model.add(elements.Beam(LAW, BOX), on=lambda x, y, z: z == 0)
    model.add(elements.Truss(LAW, 0.01), on=[2, 3])
    model.fix([0, 3])
    return model, points[:3]


def rail(cell_type="line"):
    mesh, path = fem.Mesh.line((0, 0, 0), (10, 0, 0), 3, cell_type=cell_type), [(0, 0), (10, 0)]
    model = build(mesh, elements.Beam(LAW, BOX), ("start", "ux", "uy", "rx"), ("end", "uy"))
    model.add(elements.Foundation(2e8))
    return model, path


def uneven():
    """Cells of three nodes, whose middle ones lie off the centre."""
    points = [(0, 0, 0), (5, 0, 0), (10, 0, 0), (2, 0, 0), (8, 0, 0)]
    mesh = fem.Mesh(points, {"line3": [(0, 1, 3), (1, 2, 4)]})
    return build(mesh, elements.Beam(LAW, BOX), [0, 2]), points[:3]


def forces_at(position, axles, path):
    path = np.array(path, dtype=float)
    corners = np.append(0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    on = [(position - gap, f) for gap, f in axles if 0 <= position - gap <= corners[-1]]
    return [fem.Force(f, at=[np.interp(s, corners, x) for x in path.T]) for s, f in on]


def assert_same(found, expected, share=1e-6):
    assert found == approx(expected, abs=share * np.abs(expected).max())


def assert_envelope(result, frames, name, share=1e-6, **options):
    found, expected = (fem.envelope(own, name, **options) for own in (result, list(frames)))
    assert found.points == approx(expected.points)
    assert_same(np.array([found.min, found.max]), np.array([expected.min, expected.max]), share)


@pytest.mark.parametrize("cells", [1, 3])
def test_influence_lines_of_two_spans(cells):
    model, path = girder(cells, 2)
    result = model.solve(analyses.MovingLoad([(0, DOWN)], path, 1.25))
    assert result.positions == approx(1.25 * np.arange(17))
    a = np.minimum(result.positions, 20 - result.positions) / 10
    pier = [frame.probe("moment_y", (10, 0, 0)) for frame in result.frames]
    assert np.abs(pier) == approx(P * 10 * a * (1 - a**2) / 4, abs=20)
    assert [f.reaction[cells, 2] for f in result.frames] == approx(P * a * (3 - a**2) / 2, abs=5)
    reactions = fem.envelope(result, "reaction")
    assert reactions.max[cells, 2] == approx(P)
    assert reactions.max_case[cells, 2] == "MovingLoad, position 10"
    assert reactions.min[0, 2] == approx(-P * (a * (1 - a**2)).max() / 4, rel=1e-3)


def test_the_largest_moment_lies_under_an_axle_within_the_cell():
    """Two equal axles at the distance d give P (L − d/2)² / 2L, with one d/4 from the middle."""
    model, path = girder(1)
    result = model.solve(analyses.MovingLoad([(0, DOWN), (2, DOWN)], path, 0.25))
    moment, shear = (fem.envelope(result, name) for name in ("moment_y", "shear_force_z"))
    assert max(moment.max[0], -moment.min[0]) == approx(P * 9**2 / 20)
    assert shear.max == approx([P * (10 + 8) / 10]) and shear.min == approx(-shear.max)
    assert result.positions[[-1, result.heaviest]] == approx([12, 6])
    assert result.summary()["largest displacement"].endswith("at the position 6")


FIELDS = {
    "girder": ("moment_y", "shear_force_z", "moment_z", "axial_force", "mises"),
    "rail": ("moment_y", "shear_force_z"),
    "rail3": ("moment_y", "shear_force_z"),
    "uneven": ("moment_y", "shear_force_z"),
    "stayed": ("axial_force", "axial_stress"),
    "slab": ("moment_11", "shear_13", "stress_top", "principal_stress", "mises"),
    "block": ("stress", "mises"),
}
MODELS = {"girder": lambda: girder(2, 2, BOX), "stayed": stayed, "slab": slab, "block": block}
MODELS |= {"rail": rail, "rail3": lambda: rail("line3"), "uneven": uneven}


@pytest.mark.parametrize("kind", MODELS)
def test_frames_and_envelopes_are_those_of_single_solves(kind):
    model, path = MODELS[kind]()
    result = model.solve(analyses.MovingLoad(LORRY, path, 2.3))
    alone = [
        model.solve(analyses.LinearStatic(forces_at(s, LORRY, path))) for s in result.positions
    ]
    for name in ("displacement", "reaction", FIELDS[kind][0]):
        assert_same(*(np.array([f.field(name) for f in own]) for own in (result.frames, alone)))
    for name in ("displacement", "reaction", *FIELDS[kind]):
        assert_envelope(result, alone, name)
    for at in ("nodes", "cells", "points"):
        assert_envelope(result, alone, FIELDS[kind][0], at=at)
    assert_envelope(result, alone, FIELDS[kind][0], on=lambda x, y, z: x < 5.1)
    points = [force.at for force in forces_at(4.6, LORRY, path)]
    for name in ("displacement", *FIELDS[kind][:2]) if kind != "stayed" else FIELDS[kind][:1]:
        assert_same(
            result.influence(name, points), np.array([f.probe(name, points) for f in alone])
        )


@pytest.mark.parametrize("kind", MODELS)
def test_a_factored_lorry_adds_to_a_dead_load(kind):
    model, path = MODELS[kind]()
    weight = [fem.Gravity((0, 0, -10)), *forces_at(3.3, [(0, DOWN)], path)]
    dead = model.solve(analyses.LinearStatic(weight))
    lorry = model.solve(analyses.MovingLoad(LORRY, path, 2.3))
    alone = [
        model.solve(analyses.LinearStatic([*(1.2 * w for w in weight), *(1.5 * f for f in axles)]))
        for axles in (forces_at(s, LORRY, path) for s in lorry.positions)
    ]
    both = 1.2 * dead + 1.5 * lorry
    for name in ("displacement", "reaction", *FIELDS[kind][:2]):
        assert_envelope(both, alone, name)
    assert_envelope(2 * (0.75 * lorry + 0.6 * dead), alone, FIELDS[kind][0])
    assert_same(both.frames[3].field(FIELDS[kind][0]), alone[3].field(FIELDS[kind][0]))
    assert_same((both - 1.2 * dead).frames[3].reaction, 1.5 * lorry.frames[3].reaction)


@pytest.mark.parametrize("kind", MODELS)
def test_section_forces_are_enveloped_with_no_frame(kind, monkeypatch):
    model, path = MODELS[kind]()
    result = model.solve(analyses.MovingLoad(LORRY, path, 2.3))
    expected = list(result.frames)
    monkeypatch.setattr(fem.SweepResult, "frames", None)
    assert_envelope(result, expected, FIELDS[kind][0])


def test_the_peak_of_a_sum_may_lie_under_no_axle():
    """The weight q and an axle at the distance 1 peak where the shear is zero."""
    model, _ = girder(2)
    dead = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -10))]))
    lorry = model.solve(analyses.MovingLoad([(0, DOWN)], [(10, 0, 0), (9, 0, 0)], 0.5))
    moment, far = fem.envelope(lorry * -0.1 + dead, "moment_y"), 25e3 * 5
    assert np.abs([moment.min, moment.max]).max(axis=0)[0] == approx(far**2 / (2 * 25e3))
    moment, far = fem.envelope(lorry + dead, "moment_y"), 25e3 * 5 + P / 10
    assert np.abs([moment.min, moment.max]).max() == approx(far**2 / (2 * 25e3))


@pytest.mark.parametrize("kind", ["girder", "slab", "block"])
@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_frame_holds_what_the_axles_add_to_a_start(kind, geometry):
    model, path = MODELS[kind]()
    loads = [fem.Gravity((-200, 0, -10)), *forces_at(3.3, [(0, DOWN)], path)]
    start, name = model.solve(analyses.Static(loads, geometry=geometry)), FIELDS[kind][0]
    lorry = model.solve(analyses.MovingLoad(LORRY, path, 2.3), start)
    total = model.solve(analyses.LinearStatic([*loads, *forces_at(6.9, LORRY, path)]), start)
    for output in ("displacement", "reaction", name):
        assert_same(lorry.frames[3].field(output), fem.departure(total, start).field(output), 1e-5)
    assert_envelope(lorry, lorry.frames, name, 1e-5)
    sums = [start + 1.35 * frame for frame in lorry.frames]
    assert_envelope(start + 1.35 * lorry, sums, name, 1e-5)


@pytest.mark.parametrize("kind", ["post-tensioned", "unbonded"])
def test_a_lorry_on_a_prestressed_girder_that_has_crept(kind, monkeypatch):
    chain = materials.Prony(10e9, [20e9], [100])
    law = materials.Viscoelastic(E=chain, nu=0.2, density=2500)
    model, path = girder(2, 2, BOX, law)
    x = np.linspace(0, 20, 17)
    cable = np.column_stack([x, 0 * x, -0.3 * np.abs(np.sin(np.pi * x / 10))])
    steel = materials.Elastic(195e9, 0.3)
    model.add(elements.Tendon(steel, 2e-3, 2e6, kind, path=cable))
    weight = [fem.Gravity((0, 0, -10))]
    crept = model.solve(analyses.Creep(weight, [0, 1000], "linear", tolerance=0.1))
    design = crept + 1.35 * model.solve(analyses.MovingLoad(LORRY, path, 3.3), crept)
    alone = [
        model.solve(analyses.LinearStatic([*weight, *(1.35 * f for f in axles)]), crept)
        for axles in (forces_at(s, LORRY, path) for s in design.positions)
    ]
    monkeypatch.setattr(fem.SweepResult, "frames", None)  # The quick way needs no frame.
    for name in ("moment_y", "shear_force_z", "tendon_force", "reaction"):
        assert_envelope(design, alone, name)


def test_a_support_that_has_settled_stays_in_place():
    model, path = girder(1, 2)
    settled = model.solve(analyses.LinearStatic([fem.Displacement([1], uz=-0.1)]))
    lorry = model.solve(analyses.MovingLoad([(0, DOWN)], path, 2.5), settled)
    assert lorry.frames[2].reaction[1, 2] == approx(11 / 16 * P, rel=1e-4)
    assert fem.envelope(settled + lorry, "displacement").max[1, 2] == approx(-0.1)
    with pytest.raises(fem.ModelError, match="only what it adds already"):
        fem.departure(lorry, settled)


def test_two_lines_of_wheels_move_together():
    model, _ = slab()
    left, right = (
        model.solve(analyses.MovingLoad(LORRY, [(0, y, 0), (10, y, 0)], 2.3)) for y in (1, 3)
    )
    sums = [a + 2 * b for a, b in zip(left.frames, right.frames, strict=True)]
    assert_envelope(left + 2 * right, sums, "moment_11")
    with pytest.raises(fem.ModelError, match="same model, start, on= and positions"):
        left + model.solve(analyses.MovingLoad(LORRY, [(0, 1, 0), (10, 1, 0)], 2))


def test_it_factorises_once_however_little_is_kept(monkeypatch):
    from fem_core.linalg.factorisation import Factorisation
    from fem_core.sweeps import cases

    calls, factorise = [], Factorisation.factorise
    monkeypatch.setattr(Factorisation, "factorise", lambda *a: calls.append(factorise(*a)))
    monkeypatch.setattr(cases, "_KEPT_BYTES", 0)
    model, path = girder(4)
    result = model.solve(analyses.MovingLoad([(0, DOWN)], path, 0.05))
    moment = fem.envelope(2 * result, "moment_y")
    assert np.abs([moment.min, moment.max]).max(axis=0) == approx(P * np.array([3.75, 5, 5, 3.75]))
    assert result.frames[-2].reaction[0, 2] == approx(P * 0.005) and len(calls) == 1


def test_an_axle_crosses_a_joint_between_two_spans():
    mesh = fem.Mesh([(0, 0, 0), (10, 0, 0), (10, 0, 0), (20, 0, 0)], {"line": [(0, 1), (2, 3)]})
    model = build(mesh, elements.Beam(LAW, BOX), ([0, 1, 2, 3], "ux", "uy", "uz", "rx"))
    result = model.solve(analyses.MovingLoad([(0, DOWN)], mesh.points, 5))
    assert [frame.reaction[:, 2].sum() for frame in result.frames] == approx([P] * 5)


def test_it_uses_the_parts_that_are_there_at_the_start():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (20, 0, 0), 2))
    model.add(elements.Beam(LAW, SLENDER), on=[0, 1])
    model.add(elements.Beam(LAW, SLENDER), on=[1, 2], joins=5)
    model.fix([0, 1, 2], "ux", "uy", "uz", "rx")
    lorry = analyses.MovingLoad([(0, DOWN)], [(0, 0, 0), (20, 0, 0)], 2.5)
    with pytest.raises(fem.ModelError, match=r"leaves the deck at \(10, 0, 0\)"):
        model.solve(lorry)
    built = model.solve(analyses.Creep([fem.Gravity((0, 0, -10))], [1, 9], "linear"))
    assert model.solve(lorry, built).frames[6].reaction[0, 2] == approx(-3 / 32 * P, rel=1e-3)


def test_a_cable_that_would_go_slack_warns():
    points = [(0, 0, 0), (5, 0, 0), (8, 0, 0), (0, 0, 3)]
    model = fem.Model(fem.Mesh(points, {"line": [(0, 1), (1, 2), (0, 3)]}))
    model.add(elements.Beam(LAW, BOX), on=[0, 1, 2])
    model.add(elements.Cable(LAW, 1e-3, pretension=1e3), on=[0, 3])
    model.fix([0, 1, 3], "ux", "uy", "rx")
    model.fix([1, 3], "uz")
    model.add(elements.GroundSpring(1e6, "uz"), on=[0])
    with pytest.warns(fem.FemWarning, match="slack"):
        model.solve(analyses.MovingLoad([(0, DOWN)], points[:3], 1))


class OwnLaw(materials.Elastic):
    pass


@pytest.mark.parametrize("law", [LAW, OwnLaw(30e9, 0.2, density=2500)], ids=["ours", "a deck's"])
def test_it_is_saved_sent_and_written(law, tmp_path):
    model, path = girder(2, law=law)
    dead = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -10))]))
    result = dead + 1.5 * model.solve(
        analyses.MovingLoad(LORRY, path, 3, on=lambda x, y, z: x < 99)
    )
    result.save(tmp_path / "lorry.fem")
    for copy in (fem.load(tmp_path / "lorry.fem"), pickle.loads(pickle.dumps(result))):
        assert isinstance(copy, analyses.MovingLoadResult)
        assert copy.positions == approx(result.positions)
        assert_envelope(copy, result.frames, "moment_y")
        assert_same(copy.frames[2].reaction, result.frames[2].reaction)
    for ending in ("pvd", "vtu", "csv", "html"):
        result.write(tmp_path / f"lorry.{ending}")
    assert 'timestep="15.0"' in (tmp_path / "lorry.pvd").read_text()
    assert "Over all the positions" in (tmp_path / "lorry.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"path": [(0, 1, 0), (12, 1, 0)]}, r"leaves the deck at \(10, 1, 0\), 10 from its start"),
        ({"path": [(0, 1, 0), (4, 5, 0), (8, 1, 0)], "step": 50}, r"deck at \(3, 4, 0\)"),
        ({"path": [(0, 1, 0.2), (9, 1, 0.2)]}, r"begins off the deck.*nearest place is \(0, 1, 0"),
        ({"path": [(0, 1, 0), (0, 1, 0)]}, "two or more different points"),
        ({"axles": [0, 0, -1]}, "axles must list pairs"),
        ({"axles": [(-1, DOWN)]}, "distance behind the first"),
        ({"axles": [(0, (0, 0, 0))]}, "Each force in axles is zero"),
        ({"step": 0}, "step"),
        ({"step": 1e-9}, "Take a longer one"),
        ({"on": "lfet"}, "lfet"),
    ],
)
def test_bad_input_is_named(changes, words):
    model, path = slab()
    with pytest.raises(fem.ModelError, match=words):
        model.solve(analyses.MovingLoad(**{"axles": LORRY, "path": path, "step": 1} | changes))
