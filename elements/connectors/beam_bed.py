"""Winkler's bed under beams, in cells of any length.

A beam bends in waves of the length 2π / β, with β⁴ = k / 4 E I. A cell's own DOFs follow them only
up to βL = 2. For the rest, the host gives the sag H that a load adds while they are held. With the
series of the bed's force r and of the displacement w = N u + H (r + p), under the cell's loads p,

    r = −k w = −(1 + k H)⁻¹ k (N u + H p).
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

import fem_core as fem

from .on_beams import DEGREE, hosts_of, matrix, squares

SHORT, _RESOLVED, _LONGEST = 2.0, 40.0, 400.0
"""Values of βL. Beyond the second, the series follows waves only at the ends of a cell."""
_SAG = 4
"""By how much the degree of a sag lies above that of its load."""
_GAUSS, _WEIGHTS = legendre.leggauss(DEGREE + 1)


def lengths_in_waves(block: fem.Block, modulus: fem.Array) -> fem.Array:
    """(cells,): βL for the largest `modulus` of each cell, or 0 where there is no beam."""
    found = np.zeros(len(block))
    for rows, host in hosts_of(block):
        flexibility = host.element.bending_flexibility(host)
        found[rows] = (modulus[rows] * flexibility / 4) ** 0.25
    return found * np.linalg.norm(block.local_points[:, 1], axis=1)


def degree_for(block: fem.Block, waves: fem.Array) -> int:
    _refuse_longer(block, waves, _LONGEST)
    degree = DEGREE if waves.max() <= SHORT else 8 + int(2 * min(waves.max(), _RESOLVED))
    fem.runtime.require_memory(800 * degree**2 * len(block), "A Foundation under such long cells")
    return degree


def _refuse_longer(block: fem.Block, waves: fem.Array, limit: float) -> None:
    block.refuse(
        waves > limit,
        f"is longer than {limit:g} / β on its Foundation, where β⁴ = k / 4 E I. Divide it.",
    )


def prepared(block: fem.Block, k: fem.Array) -> fem.Arrays:
    """From the matrix k on the series of the displacement."""
    data, degree = {}, k.shape[1] // 3 - 1
    if degree > DEGREE:
        sags = np.zeros((len(block), degree + 1 + _SAG, 6, k.shape[1]))
        for rows, host in hosts_of(block):
            sags[rows] = host.element.sags(host, degree)
        H = sags[:, : degree + 1, :3].reshape(k.shape)
        k, data["sags"] = np.linalg.solve(np.eye(k.shape[1]) + k @ H, k), sags
    return data | {"bearing": k, "stiffness": matrix(block.data["moves"], k)}


def force_of_loads(batch: fem.Batch) -> fem.Array | float:
    """What the sag under the host's loads adds to the bed's forces on the DOFs."""
    if (sag := _sag_of_loads(batch)) is None:
        return 0.0
    force = np.einsum("cij,cj->ci", batch.data["bearing"], sag).reshape(len(sag), -1, 3)
    return np.einsum("cnij,cni,n->cj", batch.data["moves"], force[:, : DEGREE + 1], squares(DEGREE))


def solved(batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
    """(cells, terms, 3): the series of the displacement, and of the force on the beam per share."""
    data, cells = batch.data, len(batch.block)
    moved: fem.Array = np.zeros(data["bearing"].shape[:2])
    moved[:, : 3 * (DEGREE + 1)] = (data["moves"] @ batch.u[:, None, :, None]).reshape(cells, -1)
    if (sag := _sag_of_loads(batch)) is not None:
        moved += sag
    force = -np.einsum("cij,cj->ci", data["bearing"], moved)
    moved = moved.reshape(cells, -1, 3)
    if "sags" in data:
        moved += np.einsum("cnij,cj->cni", data["sags"][:, : moved.shape[1], :3], force)
    return moved, force.reshape(moved.shape)


def pieces(cells: int, degree: int) -> fem.Diagram:
    """On each of them, a series of that degree is close to a polynomial of low degree."""
    breaks = (1 + chebyshev.chebpts2(2 if degree == DEGREE else degree // 3 + 1)) / 2
    return fem.Diagram.zero(cells, np.arange(cells)[:, None], breaks.clip(0, 1))


def as_loads(force: fem.Array) -> fem.SpanLoads:
    """From the series of the force per share."""
    grid = pieces(len(force), force.shape[1] - 1)
    natural = grid.ends @ np.array([1 - _GAUSS, 1 + _GAUSS]) - 1
    values = legendre.legvander(natural, force.shape[1] - 1) @ force[grid.rows]
    series = np.linalg.solve(legendre.legvander(_GAUSS, DEGREE), values)
    return fem.SpanLoads.distributed(len(force), grid.rows, grid.ends, series)


def _sag_of_loads(batch: fem.Batch) -> fem.Array | None:
    """H p. By reciprocity, each of its terms is the work of p on the sag of that term."""
    loads: object = batch.imposed.get(fem.SpanLoads.of_hosts)
    if "sags" not in batch.data or not isinstance(loads, fem.SpanLoads) or not len(loads.rows):
        return None
    sags, loaded = batch.data["sags"], np.isin(np.arange(len(batch.block)), loads.rows)
    _refuse_longer(batch.block, batch.data["waves"] * loaded, _RESOLVED)
    work = np.einsum("cnij,cni->cj", sags, loads.totals(sags.shape[1] - 1))
    return work / np.repeat(squares(work.shape[1] // 3 - 1), 3)
