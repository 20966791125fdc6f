"""The frequencies of stave silos: the paper's tables, and its design chart.

Sasaki, Yoshimura and Kumagai, "Free vibration analysis of stave silos considering the discontinuity
of the wall structure", print no matrices, so the element is a reconstruction. FITTED to their
figures: a contact of 2/3, and the 1/8 shell's height of 12 courses. ASSUMED: 36 hoops at full size.
"""

import warnings
from importlib.util import find_spec

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.units import cm, kgf, mm

STEEL = materials.Elastic(E=2.1e6 * kgf / cm**2, nu=0.3, density=7850)


def silo(radius, staves, courses, stave_height, thickness, density, hoops=None, reduction=1.0):
    """`hoops` is their number and diameter."""
    concrete = materials.Elastic(E=2.5e5 * kgf / cm**2, nu=1 / 6, density=density)
    if hoops:
        heights = (np.arange(hoops[0]) + 0.5) * courses * stave_height / hoops[0]
        hoops = elements.Hoops(STEEL, hoops[1], heights)
    return elements.StaveSilo(
        concrete, radius, staves, courses, stave_height, thickness, reduction, hoops=hoops
    )


def sway(wall):
    return wall.frequency_table([1], modes=1, shells=False)[0].frequency


def full_size(staves, courses):
    """With staves of 230 × 762 × 80 mm, two hoops a course, and a reduction of 0.02."""
    radius = 0.115 / np.tan(np.pi / staves)
    return silo(radius, staves, courses, 0.762, 0.08, 2110, (2 * courses, 15 * mm), 0.02)


EIGHTH, SIXTH = (0.4, 50, 13, 0.152, 0.020, 2090), (0.5, 40, 8, 0.265, 0.022, 2380)
FULL = (3.05, 86, 18, 0.762, 0.080, 2110)
# For n = 1 and 2, and m = 1 to 3: the paper's staves, its shell, and that shell's height.
PAPER = {
    "1/8": (EIGHTH, [210, 587, 835, 145, 398, 610], [215, 615, 924, 148, 405, 638], 1.824),
    "1/6": (SIXTH, [190, 497, 617, 128, 347, 501], [183, 513, 747, 122, 340, 529], 2.03),
}
STAVES, COURSES = np.linspace(42, 110, 10).astype(int), np.arange(8, 28)

if __name__ == "__main__":
    for name, (sizes, staves, shell, height) in PAPER.items():
        print(f"\nThe {name} model with no hoops and no reduction, in Hz")
        print(" n  m  kind       staves  paper   shell  paper   shell, free to move vertically")
        table = silo(*sizes).frequency_table([1, 2], shell_height=height)
        for mode, a, b in zip(table, staves, shell, strict=True):
            print(
                f"{mode.harmonic:2}{mode.number:3}  {mode.kind:<9}{mode.frequency:8.1f}{a:7}"
                f"{mode.restrained_shell:8.1f}{b:7}{mode.free_shell:8.1f}"
            )

    tested = silo(*EIGHTH, (32, 4 * mm)).calibrated(31)
    real = silo(*FULL, (36, 15 * mm), tested.reduction)
    rows = [
        ("1/8 model at the paper's reduction, 0.011", sway(silo(*EIGHTH, (32, 4 * mm), 0.011)), 31),
        ("full size at 0.011", sway(silo(*FULL, (36, 15 * mm), 0.011)), 4.2),
        (f"1/8 model, calibrated on its test: {tested.reduction:.4f}", sway(tested), 31),
        (f"full size at {tested.reduction:.4f}", sway(real), 4.2),
    ]
    print(f"\n{'Sway with hoops, in Hz':<44}{'ours':>6}  paper")
    for label, ours, paper in rows:
        print(f"{label:<44}{ours:6.2f}{paper:7}")
    print("The paper's reduction does not carry over to this element. Calibrate, or take 0.02.\n")
    real.model().solve(analyses.Modal(3, harmonic=2), name="ovalling")

    with warnings.catch_warnings():  # The chart goes beyond the sizes that were compared.
        warnings.filterwarnings("ignore", "The silo lies outside", fem.FemWarning)
        chart = np.array([[sway(full_size(n, j)) for n in STAVES] for j in COURSES])
    diameters, heights = 0.23 / np.tan(np.pi / STAVES), 0.762 * COURSES
    print(
        "\nheight (m)   sway (Hz) at the diameters" + "".join(f"{d:6.1f}" for d in diameters[::3])
    )
    for height, row in zip(heights[::4], chart[::4], strict=True):
        print(f"{height:10.1f}{'':29}" + "".join(f"{f:6.2f}" for f in row[::3]))
    if find_spec("matplotlib"):
        from matplotlib.figure import Figure

        axes = Figure(figsize=(5, 4), layout="constrained").subplots()
        levels = [3, 3.5, 4, 5, 6, 7, 8, 9]
        axes.clabel(axes.contour(diameters, heights, chart, levels, colors="k"), fmt="%g Hz")
        compared = np.minimum(np.outer([2, 2.5], diameters), heights[-1])
        axes.fill_between(diameters, *compared, alpha=0.2, label="height / diameter 2 to 2.5")
        axes.set(xlabel="diameter (m)", ylabel="height (m)", title="Sway of an empty silo")
        axes.legend(loc="lower right")
        axes.figure.savefig("stave_silo.png")
        print("Plotted stave_silo.png.")
    else:
        print("The chart needs matplotlib. Run: pip install matplotlib")
