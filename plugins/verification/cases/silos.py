"""The stave silos of Sasaki, Yoshimura and Kumagai. The full-size one's 36 hoops are ASSUMED."""

from typing import Any

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

from ..case import PUBLISHED, RECOMPUTED, Figure, case

E, NU = 24.516625e9, 1 / 6
STEEL = materials.Elastic(205.93965e9, 0.3, density=7850)
# radius, staves, courses, stave height, thickness, density, number of hoops, their diameter
SILOS = {
    "1/8": (0.4, 50, 13, 0.152, 0.020, 2090, 32, 0.004),
    "1/6": (0.5, 40, 8, 0.265, 0.022, 2380, 15, 0.005),
    "full": (3.05, 86, 18, 0.762, 0.080, 2110, 36, 0.015),
}
PAPER = PUBLISHED + "Sasaki, Yoshimura and Kumagai"
STAVES = PAPER + "; the contact fraction of 2/3 is FITTED to both models"


def silo(
    name: str, reduction: float = 1.0, hooped: bool = False, pretension: Any = None, **options: Any
) -> Any:
    radius, staves, courses, height, thickness, density, count, diameter = SILOS[name]
    heights = (np.arange(count) + 0.5) * courses * height / count
    hoops = elements.Hoops(STEEL, diameter, heights, pretension=pretension) if hooped else None
    given = {
        "material": materials.Elastic(E, NU, density=density),
        "radius": radius,
        "staves": staves,
        "courses": courses,
        "stave_height": height,
        "thickness": thickness,
        "hoops": hoops,
    }
    return elements.StaveSilo(reduction=reduction, **given | options)


def frequencies(wall: Any, harmonic: int, count: int = 3) -> fem.Array:
    return wall.model().solve(analyses.Modal(count, harmonic)).frequencies


@case(
    "Stave wall at 1/8 scale",
    STAVES,
    Figure("sway, Hz", [210, 587, 835], 0.03),
    Figure("ovalling, Hz", [145, 398, 610], 0.03),
)
def eighth_scale() -> Any:
    return [frequencies(silo("1/8"), harmonic) for harmonic in (1, 2)]


@case(
    "Stave wall at 1/6 scale",
    STAVES,
    Figure("sway, Hz", [190, 497, 617], 0.03),
    Figure("ovalling, Hz", [128, 347, 501], 0.03),
)
def sixth_scale() -> Any:
    return [frequencies(silo("1/6"), harmonic) for harmonic in (1, 2)]


@case(
    "Monolithic wall at 1/6 scale",
    PAPER + "; that it has no axial motion is ASSUMED",
    Figure("sway, Hz", [183, 513, 747], 0.01),
    Figure("ovalling, Hz", [122, 340, 529], 0.01),
)
def monolithic_wall() -> Any:
    table = silo("1/6").frequency_table([1, 2], shell_height=2.03)
    return np.reshape([mode.restrained_shell for mode in table], (2, 3))


SPECTRUM = [(0, 0.2 * fem.units.g)]


def full_silo() -> Any:
    """The reduction and the stored material are ASSUMED."""
    stored = elements.StoredMaterial(700, 13.716, friction=0.4, pressure_ratio=0.5)
    return silo("full", 0.02, True).filled(stored)


@case(
    "Full silo in an earthquake",
    RECOMPUTED + "the full-size silo of Sasaki and others, with ASSUMED hoops, joints and contents",
    Figure("frequencies, Hz", [1.7311, 5.090, 8.144], 2e-4),
    Figure("mass that can move, kg", 249319, 1, absolute=True),
    Figure("its share in the first mode", 0.832, 5e-4, absolute=True),
    Figure("base shear, kN, and moment, kN m", [409.55, 3614.6], 2e-5),
    Figure("Janssen's pressure at the base, Pa", 21.655e3, 0.5, absolute=True),
    Figure("tension of the lowest hoop, N", 24.83e3, 5, absolute=True),
)
def earthquake() -> Any:
    wall = full_silo()
    modes = wall.model().solve(analyses.Modal(3, 1))
    peaks = wall.model().solve(
        analyses.ResponseSpectrum(SPECTRUM, (1, 0, 0), 3, "SRSS", missing_mass=False)
    )
    return (
        modes.frequencies,
        modes.free_mass[0],
        modes.effective_masses[0, 0] / 249319,
        (peaks.base_shear[0] / 1e3, peaks.overturning_moment[2] / 1e3),
        wall.pressures(0).horizontal,
        wall.hoop_tension().tension[0],
    )
