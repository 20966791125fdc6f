"""Small runs with a history, for the tests of long runs."""

import math

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

E, YIELD_STRESS, HARDENING = 200e3, 250.0, 20e3
STEEL = materials.VonMises(E, 0.3, YIELD_STRESS, HARDENING, density=7.85e-9)


def bar(law=STEEL, cells=3):
    """Of length 1 and area 1, along x."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), cells))
    model.add(elements.Truss(law, area=1))
    model.fix("start")
    model.fix(np.arange(cells + 1), "uy", "uz")
    return model


def portal(law=STEEL, width=100):
    points = [(0, 0, 0), (0, 0, 3000), (4000, 0, 3000), (4000, 0, 0)]
    model = fem.Model(fem.Mesh(points, {"line": [(0, 1), (1, 2), (3, 2)]}))
    model.add(elements.Beam(law, elements.Section.rectangle(width, 100)))
    model.add(elements.PointMass(5), on=[1, 2])
    model.fix([0, 3])
    return model


def shaking(time):
    return math.sin(6 * time)


def quake(history=shaking, duration=0.6, **options):
    ground = fem.GroundAcceleration((15e3, 0, 0), history=history)
    return analyses.Dynamic([ground], duration, 0.02, damping=analyses.Rayleigh(0.3), **options)


def motion(**options):
    return portal(), quake(**options)


def thinned_motion(**options):
    """It has a settlement, a jump and a prop that joins, and its frames miss a peak."""
    model = portal()
    model.fix([2], "ux", joins=0.5)
    push = fem.Force((4e4, 0, 0), on=[1], history=[(0, 0), (0.3, 1), (0.3, -1), (1, -1)])
    sinking = fem.Displacement(on=[0], uz=-20, history=lambda t: 1 - math.cos(3 * t))
    weight = fem.Traction((0, 0, -3), on=[1, 2])
    return model, analyses.Dynamic([push, sinking, weight], 0.8, 0.02, every=7, **options)


def ramp(**options):
    return portal(), analyses.Static([fem.Force((9e4, 0, 0), on=[1])], **options)


def creeping(**options):
    """Its load peaks between the frames and jumps, and a second bar joins on the way."""
    law = materials.PowerLawCreep(E=1e3, nu=0.3, k=1e-4, n=3)
    model = bar(law)
    model.add(elements.Truss(law, area=2), overlay=True, joins=6, name="late")
    history = [(0, 1), (3, 2), (4.5, 0.5), (8, 0.5), (8, 1.5)]
    pull = fem.Force((2, 0, 0), on="end", history=history)
    return model, analyses.Creep([pull], [0, 1, 2, 4, 5, 7, 9, 10], **options)


def snapping(**options):
    model = fem.Model(fem.Mesh([(0, 0, 0), (10, 0, 1), (20, 0, 0)], {"line": [(0, 1), (1, 2)]}))
    model.add(elements.Truss(STEEL, area=1))
    model.fix([0, 2])
    model.fix([1], "ux", "uy")
    return model, analyses.ArcLength([fem.Force((0, 0, -90), on=[1])], **options)


RUNS = {run.__name__: run for run in (motion, thinned_motion, ramp, creeping, snapping)}


def outputs(frame):
    """All that a frame gives, by name."""
    found = {name: frame.field(name) for name in frame.field_names if "direction" not in name}
    names = ("displacement", "reaction", "velocity", "acceleration", "applied_force")
    loads = {words: own.force for words, own in frame.load_resultants().items()}
    return found | loads | {name: getattr(frame, name) for name in names}


def assert_alike(found, expected, share=1e-6):
    """Frame by frame, as a share of each output's peak."""
    assert np.allclose(found.times, expected.times, rtol=share, atol=0)
    assert np.allclose(found.load_factors, expected.load_factors, rtol=share, atol=0)
    ours, theirs = ([*map(outputs, (*r.frames, *r.peak_states, r))] for r in (found, expected))
    for a, b in zip(ours, theirs, strict=True):
        assert a.keys() == b.keys()
    for name in {name for frame in theirs for name in frame}:
        peak = max(np.abs(frame[name]).max() for frame in theirs if name in frame)
        for a, b in zip(ours, theirs, strict=True):
            assert name not in a or np.abs(a[name] - b[name]).max() <= share * peak + 1e-5, name
