"""The three silos of Sasaki, Yoshimura and Kumagai. The full-size one's 36 hoops are assumed."""

import numpy as np

from fem_core import analyses, elements, materials

E, NU = 24.516625e9, 1 / 6
STEEL = materials.Elastic(205.93965e9, 0.3, density=7850)
# radius, staves, courses, stave height, thickness, density, number of hoops, their diameter
SILOS = {
    "1/8": (0.4, 50, 13, 0.152, 0.020, 2090, 32, 0.004),
    "1/6": (0.5, 40, 8, 0.265, 0.022, 2380, 15, 0.005),
    "full": (3.05, 86, 18, 0.762, 0.080, 2110, 36, 0.015),
}


def silo(name, reduction=1.0, hooped=False, pretension=None, **options):
    radius, staves, courses, height, thickness, density, count, diameter = SILOS[name]
    heights = (np.arange(count) + 0.5) * courses * height / count
    given = {
        "material": materials.Elastic(E, NU, density=density),
        "radius": radius,
        "staves": staves,
        "courses": courses,
        "stave_height": height,
        "thickness": thickness,
        "hoops": elements.Hoops(STEEL, diameter, heights, pretension=pretension)
        if hooped
        else None,
    }
    return elements.StaveSilo(reduction=reduction, **given | options)


def frequencies(wall, harmonic, count=3):
    return wall.model().solve(analyses.Modal(count, harmonic)).frequencies
