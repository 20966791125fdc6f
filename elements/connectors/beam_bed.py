"""Winkler's bed under beams, in cells of any length.

A beam bends in waves of the length 2π / β, with β⁴ = k / 4 E I. A cell's own DOFs follow them only
up to βL = 2. For the rest, the host gives the sag H that a load adds while they are held. With the
series of the bed's force r and of the displacement w = N u + H (r + p), under the cell's loads p,

    r = −k w = −(1 + k H)⁻¹ k (N u + H p).
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre

import fem_core as fem

from . import spreads
from .bedding import below
from .on_beams import DEGREE, directions, hosts_of, matrix, shared_rows, squares

SHORT, RESOLVED, _LONGEST = 2.0, 40.0, 400.0
"""Values of βL. Beyond the second, the series follows waves only at the ends of a cell."""
FOLLOWED = 5.0
"""Up to this βL the sag is so slight that the cell's own DOFs nearly follow any motion."""
BENT = 4.0
"""Beyond this βL it matters that the axial force does no work on the sag."""
_SAG = 4
"""By how much the degree of a sag lies above that of its load."""
_GAUSS, _WEIGHTS = legendre.leggauss(DEGREE + 1)


def lengths_in_waves(block: fem.Block, across: fem.Diagram, along: fem.Diagram) -> fem.Array:
    """(cells, 2): βL for the largest modulus of each cell, or 0 where there is no beam; and the
    same for its stretch, which dies away at the rate β² = tangential / E A."""
    found = np.column_stack([spreads.largest(across), spreads.largest(along)])
    flexibility = np.zeros_like(found)
    for rows, host in hosts_of(block):
        flexibility[rows, 0] = host.element.bending_flexibility(host) / 4
        flexibility[rows, 1] = host.data["compliance"][:, 0, 0]
    length = np.linalg.norm(block.local_points[:, 1], axis=1)
    return (found * flexibility) ** [0.25, 0.5] * length[:, None]


def _refuse_longer(block: fem.Block, waves: fem.Array, limit: float, why: str = "") -> None:
    block.refuse(
        waves > limit,
        f"is longer than {limit:g} / β on its Foundation, where β⁴ = k / 4 E I{why}. Divide it.",
    )


def prepared(block: fem.Block, across: fem.Diagram, along: fem.Diagram) -> fem.Arrays:
    """For a block that has the data of its hosts, from the two moduli."""
    waves, degree = lengths_in_waves(block, across, along), DEGREE
    _refuse_longer(block, waves[:, 0], _LONGEST)
    broken = [np.bincount(own.rows) > 1 for own in (across, along)]
    most = waves.max(axis=1)
    _refuse_longer(block, most * np.any(broken, axis=0), RESOLVED, ", and k varies within it")
    if "host_modes" not in block.data:
        # Such a cell lacks even the sag of a uniform load. That of an old file has been warned of.
        if all("interior" in host.data for _, host in hosts_of(block)):
            _refuse_longer(block, most, SHORT, ", and was first solved without that")
    elif most.max() > SHORT:
        # Beside a jump the displacement is less smooth, and its series converges more slowly.
        degree = (24 if np.any(broken) else 8) + int(2 * min(most.max(), RESOLVED))
    fem.runtime.require_memory(800 * degree**2 * len(block), "A Foundation under such long cells")
    k = spreads.on_series(across, directions(block.data, True, False), degree)
    k += spreads.on_series(along, directions(block.data, False, True), degree)
    data = spreads.as_data("modulus", across) | spreads.as_data("tangential", along)
    if degree > DEGREE:
        sags = np.zeros((len(block), degree + 1 + _SAG, 6, k.shape[1]))
        data["flexibility"] = np.zeros(len(block))
        for rows, host in hosts_of(block):
            data["flexibility"][rows] = host.element.bending_flexibility(host)
            sags[rows] = host.element.sags(host, degree)
        H = sags[:, : degree + 1, :3].reshape(k.shape)
        k, data["sags"] = np.linalg.solve(np.eye(k.shape[1]) + k @ H, k), sags
    stiffness = matrix(block.data["moves"], k)
    return data | {"waves": waves[:, 0], "bearing": k, "stiffness": stiffness}


def check_alone(block: fem.Block, others: Sequence[fem.Block]) -> None:
    """The sag is found for one bed, under the beam that it was prepared for."""
    data, changed = block.data, np.zeros(len(block), dtype=bool)
    for rows, host in hosts_of(block):
        now = host.element.bending_flexibility(host)
        changed[rows] = ~np.isclose(now, data["flexibility"][rows], 1e-6, 0)
    _refuse_longer(block, data["waves"] * changed, SHORT, ", and its beam has been replaced")
    for other in others:
        rows, theirs = shared_rows(block, other)
        if "modulus_along" in other.data and len(rows):
            waves = np.zeros(len(block))
            waves[rows] = data["waves"][rows] * (other.data["waves"][theirs] > 0)
            block.refuse(
                waves > FOLLOWED,
                f"lies on two Foundations, and is longer than {FOLLOWED:g} / β, where "
                "β⁴ = k / 4 E I. Give it one with the sum of their moduli, or divide it.",
            )


def check_axial_force(block: fem.Block, axial: fem.Array) -> None:
    """The deflection is off by about N L² / 1200 E I, and a buckling load may be far too low."""
    waves, chord = block.data["waves"], block.data["chord"]
    size = np.abs(axial) * block.data["flexibility"] * (chord**2).sum(axis=1)
    fault = (
        "has more axial force than so long a cell on a Foundation can follow in second order. "
        f"Divide it into cells of at most {BENT:g} / β, where β⁴ = k / 4 E I."
    )
    block.refuse((waves > 2 * BENT) & (size > 50), fault)
    if (off := (waves > BENT) & (size > 25)).any():
        fem.warn(f"Its deflection may be off, since {block.describe(int(off.argmax()))} {fault}")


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


def as_loads(batch: fem.Batch) -> fem.SpanLoads:
    """What the bed puts on the beam, with the jumps of its moduli."""
    data, moved = batch.data, solved(batch)[0]
    across, along = (spreads.of_data(name, data) for name in ("modulus", "tangential"))
    grid = _refined(across, moved.shape[1] - 1).split(along.rows, along.ends[:, 0])
    shares = grid.ends @ np.array([1 - _GAUSS, 1 + _GAUSS]) / 2
    w, force = _at(moved, grid.rows, shares), 0.0
    for k, is_across in ((across, True), (along, False)):
        resisted = w @ directions(data, is_across, not is_across)[grid.rows]
        force = force - k.at(grid.rows[:, None], shares, 1)[..., None] * resisted
    series = np.linalg.solve(legendre.legvander(_GAUSS, DEGREE), force)
    return fem.SpanLoads.distributed(len(moved), grid.rows, grid.ends, series)


def pressure(batch: fem.Batch) -> fem.Diagram:
    """The force per length from below, or on a vertical cell its size."""
    data, moved = batch.data, solved(batch)[0]
    k = _refined(spreads.of_data("modulus", data), moved.shape[1] - 1)
    length = np.linalg.norm(data["chord"], axis=1)[:, None]
    down = below((data["chord"] / length)[:, None])[:, 0]
    if len(vertical := np.flatnonzero(~down.any(axis=1))):
        moved = moved @ directions(data, True, False) / length[..., None]
        k = k.split(vertical[:, None], np.linspace(0, 1, 9))
        # The size has a kink where the pile passes through its first line.
        upright = np.isin(k.rows, vertical)
        rows, ends = k.rows[upright], k.ends[upright]
        squared = (_at(moved, rows, k.shares[upright]) ** 2).sum(axis=2)
        least = fem.Diagram.zero(len(rows)).of(squared).extreme_sites()[:, 0]
        inner = (least > 1e-6) & (least < 1 - 1e-6)
        k = k.split(rows[inner], (ends[:, 0] + least * np.diff(ends)[:, 0])[inner])
    w, down = _at(moved, k.rows, k.shares), down[k.rows, None]
    size = np.where(down.any(axis=2), (w * down).sum(axis=2), np.linalg.norm(w, axis=2))
    return k.of(k.values * size)


def _refined(spread: fem.Diagram, degree: int) -> fem.Diagram:
    """On each of its pieces, a series of that degree is close to a polynomial of low degree."""
    if degree == DEGREE:
        return spread
    breaks = (1 + chebyshev.chebpts2(degree // 3 + 1)) / 2
    return spread.split(np.arange(len(spread.firsts))[:, None], breaks.clip(0, 1))


def _at(series: fem.Array, rows: fem.Array, shares: fem.Array) -> fem.Array:
    """(pieces, points, 3)"""
    return legendre.legvander(2 * shares - 1, series.shape[1] - 1) @ series[rows]


def _sag_of_loads(batch: fem.Batch) -> fem.Array | None:
    """H p. By reciprocity, each of its terms is the work of p on the sag of that term."""
    loads: object = batch.imposed.get(fem.SpanLoads.of_hosts)
    if "sags" not in batch.data or not isinstance(loads, fem.SpanLoads) or not len(loads.rows):
        return None
    sags, loaded = batch.data["sags"], np.isin(np.arange(len(batch.block)), loads.rows)
    _refuse_longer(batch.block, batch.data["waves"] * loaded, RESOLVED)
    work = np.einsum("cnij,cni->cj", sags, loads.totals(sags.shape[1] - 1))
    return work / np.repeat(squares(work.shape[1] // 3 - 1), 3)
