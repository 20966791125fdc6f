"""Time the workloads under a constant load, and under one that varies smoothly with position."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

sys.path.insert(0, str(Path(__file__).with_name("cases")))
from building import AREA, INERTIA, NU, E, frame
from cube_fem_core import clamped_cube
from roof_fem_core import quarter_roof


def wave(size, span):
    return lambda x, y, z: size * (1 + 0.2 * np.sin((x + 2 * y) / span))


def down(size, span, smooth):
    return (lambda *xyz: (0, 0, wave(-size, span)(*xyz))) if smooth else (0, 0, -size)


def cube(smooth):
    clamped_cube(30).solve(analyses.LinearStatic([fem.Gravity(down(9.81, 1, smooth))]))


def sheet(smooth):
    model = fem.Model(fem.Mesh.rectangle(10, 10, 100, cell_type="triangle"))
    model.add(elements.Membrane(materials.Elastic(6e8, 0.3), 1e-3, 1000, wrinkling=False))
    model.fix("boundary")
    model.solve(analyses.Static([fem.Pressure(wave(500, 10) if smooth else 500)]))


def roof(smooth):
    quarter_roof(100).solve(analyses.LinearStatic([fem.Traction(down(90, 25, smooth))]))


def building(smooth):
    points, lines, joints = frame()
    model = fem.Model(fem.Mesh(points, {"line": lines}))
    section = elements.Section.general(AREA, INERTIA, INERTIA, 2 * INERTIA)
    model.add(elements.Beam(materials.Elastic(E, NU), section))
    model.fix(joints[0])
    model.solve(analyses.Static([fem.Traction(down(1e3, 30, smooth))]))


def seconds(work, smooth):
    start = time.perf_counter()
    work(smooth)
    return time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    runs = parser.parse_args().runs
    for name, work in {"W1": cube, "W2": sheet, "Shell": roof, "Frame": building}.items():
        times = [[seconds(work, smooth) for smooth in (False, True)] for _ in range(runs)]
        constant, smooth = np.min(times, axis=0)
        print(f"{name}: {constant:.3f} s constant, {smooth:.3f} s smooth")
