"""Solve seeded random roofs with default settings, and check each answer's equilibrium anew."""

import argparse
import sys
import time
import warnings
from functools import cache

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

CELLS = ("triangle", "quad", "triangle6", "quad8", "quad9")


def roof(seed):
    """A model, its air pressure and its snow, in metres or in millimetres."""
    random = np.random.default_rng(seed)
    metre, cell = random.choice([1.0, 1000.0]), str(random.choice(CELLS))
    count = max(int(random.integers(4, 17)) // fem.cells.cell_type(cell).order, 2)
    if random.random() < 0.5:
        mesh = fem.Mesh.disc(1, count, cell_type=cell, grading=random.uniform(0.5, 2))
    else:
        mesh = fem.Mesh.rectangle(2, 2, 2 * count, cell_type=cell, origin=(-1, -1))
    x, y, _ = mesh.points.T.copy()
    rise = random.choice([0, random.uniform(0, 0.4)])
    z = rise * (1 - x**2 - y**2 if random.random() < 0.6 else x * y)
    plan = (
        x + random.uniform(-0.3, 0.3) * y,
        y * random.uniform(0.4, 1) * (1 + random.uniform(0, 0.3) * x),
    )
    mesh.points[:] = np.column_stack([*plan, z]) * random.uniform(1.5, 20) * metre
    E, ratio = 10 ** random.uniform(8.3, 9.3) / metre**2, random.uniform(0.1, 1)
    law = materials.Fabric(
        E, E * ratio, random.uniform(0, 0.45) / ratio**0.5, E * ratio * random.uniform(0.02, 0.3)
    )
    law = law if random.random() < 0.7 else materials.Elastic(E, 0.35)
    prestress = random.choice([0, 10 ** random.uniform(1, 3.7)]) / metre
    angle = random.uniform(0, np.pi)
    model = fem.Model(mesh)
    model.add(elements.Membrane(law, 1e-3 * metre, prestress, (np.cos(angle), np.sin(angle), 0)))
    model.fix("boundary")
    weight, drifts = random.uniform(0, 1200) / metre**2, random.random() < 0.5
    size = np.abs(mesh.points[:, 0]).max()

    def snow(x, y, z):
        return 0, 0, -weight * (np.clip(0.5 - 4 * x / size, 0, 1) if drifts else 1 + 0 * x)

    return model, random.uniform(100, 800) / metre**2, snow


@cache
def dense_rule(name, count):
    """Gauss's points, `count` each way. A triangle is a square with one side collapsed."""
    places, weights = np.polynomial.legendre.leggauss(count)
    a, b = (grid.ravel() for grid in np.meshgrid(places, places))
    weights = np.outer(weights, weights).ravel()
    if name.startswith("triangle"):
        a, b, weights = (1 + a) * (1 - b) / 4, (1 + b) / 2, weights * (1 - b) / 8
    return fem.cells.rule_at(name, np.column_stack([a, b]), weights)


def snow_forces(name, X, snow, count):
    """(cells, nodes): ∫ N q dA over the plan of the cells whose nodes are at X."""
    rule = dense_rule(name, count)
    plan = np.abs(np.linalg.det(rule.gradient.swapaxes(1, 2) @ X[:, None, :, :2])) * rule.weights
    return (snow(*np.moveaxis(rule.shape @ X, 2, 0))[2] * plan) @ rule.shape


def imbalance(result, pressure, snow):
    """The norm of the forces that are left at free nodes, over that of the loads and reactions.

    It is worked out from the reported shape and membrane forces alone.
    """
    ((name, nodes),), (block,) = result.mesh.cells.items(), result.blocks
    X, x = result.mesh.points[nodes], (result.mesh.points + result.displacement)[nodes]

    def surface(points, rule):
        a = np.einsum("qak,cai->cqki", rule.gradient, points - points[:, :1])
        return a, np.cross(a[:, :, 0], a[:, :, 1]) * rule.weights[:, None]

    rule = block.element.rule(block)
    a, normal = surface(x, rule)
    gradient = np.einsum("qak,cqki->cqai", rule.gradient, np.linalg.solve(a @ a.swapaxes(2, 3), a))
    force = fem.tensors.to_matrix(result.field("membrane_force", at="points")).reshape(
        *normal.shape, 3
    )
    inner = np.einsum("cq,cqij,cqaj->cai", np.linalg.norm(normal, axis=2), force, gradient)
    rule = fem.cells.rule(name, 2 * block.cell_type.order + 1)
    load = rule.shape.T @ (pressure * surface(x, rule)[1])
    coarse, fine = (snow_forces(name, X, snow, count) for count in (6, 7))
    for row in np.flatnonzero(np.abs(fine - coarse).max(axis=1) > 1e-9 * np.abs(fine).max()):
        fine[row] = snow_forces(name, X[row : row + 1], snow, 150)  # The drift has a kink there.
    load[..., 2] += fine
    left, loads = np.zeros((2, *result.displacement.shape))
    np.add.at(left, nodes, inner - load)
    np.add.at(loads, nodes, np.abs(load))
    left[result.mesh.nodes("boundary")] = 0
    return np.linalg.norm(left) / np.linalg.norm(np.vstack([loads, result.reaction]))


def solve(seed):
    """Inflate a roof and let it snow. Returns the worse imbalance, and the number of iterations."""
    model, pressure, snow = roof(seed)
    air = fem.Pressure(pressure)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)  # Many of these roofs invert.
        inflated = model.solve(analyses.Static([air]))
        snowed = model.solve(analyses.Static([air, fem.Traction(snow, projected=True)]), inflated)
    errors = (
        imbalance(inflated, pressure, lambda x, y, z: (0, 0, 0)),
        imbalance(snowed, pressure, snow),
    )
    return max(errors), sum(len(step) for r in (inflated, snowed) for step in r.convergence)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    count, began, found = parser.parse_args().count, time.perf_counter(), []
    for seed in range(count):
        try:
            found.append(solve(seed))
        except fem.ConvergenceError as error:
            print(f"Roof {seed} ends at a load factor of {error.result.load_factor:.3g}: {error}")
    errors, iterations = np.transpose(found)
    print(
        f"{len(found)} of {count} roofs converged, in {time.perf_counter() - began:.0f} s. "
        f"The largest imbalance is {errors.max():.1e}. "
        f"Iterations: median {np.median(iterations):.0f}, most {iterations.max():.0f}."
    )
    sys.exit(bool(len(found) < 0.99 * count or errors.max() > 1e-6))
