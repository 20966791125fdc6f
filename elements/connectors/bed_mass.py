"""The mass of the sag that a bed adds to long beam cells.

The bed's stiffness is that of the shapes S = N + H r of `beam_bed`, but a beam and an added mass
give the mass m of the shapes N. So the bed adds Sᵀ m S − Nᵀ m N, as in Guyan's reduction, and no
frequency is then too low.
"""

from collections.abc import Sequence

import numpy as np

import fem_core as fem

from . import spreads
from .beam_bed import FOLLOWED, RESOLVED, SHORT
from .on_beams import DEGREE, hosts_of, shared_rows, squares

RESPONDS = 10.0
"""Up to this βL, the response of a cell with distributed mass is within 3 %."""


def prepared(block: fem.Block, others: Sequence[fem.Block]) -> fem.Arrays:
    """The "sag_mass", and the "mass_limit" of βL up to which those shapes follow a vibration."""
    data, cells = block.data, len(block)
    size = data["bearing"].shape[1]
    degree, per_share = size // 3 - 1, np.zeros(cells)
    for rows, host in hosts_of(block):
        density = host.element.material.density or 0.0
        per_share[rows] = density * host.element.area(host)[:, 0, 0] * host.data["length"]
    m = per_share[:, None, None] * np.eye(size)
    uneven = spreads.is_uneven(spreads.of_data("modulus", data))
    uneven |= spreads.is_uneven(spreads.of_data("tangential", data))
    limit = np.where(uneven, FOLLOWED, RESOLVED)
    for other in others:
        rows, theirs = shared_rows(block, other)
        if "mass_along" in other.data and len(rows):
            added = other.cut(theirs).data
            spread = spreads.of_data("mass", added)
            m[rows] += spreads.on_series(spread, added["resists"], degree)
            limit[rows[spreads.is_uneven(spread)]] = SHORT
    m *= np.repeat(squares(degree), 3)[:, None]

    N = np.zeros((cells, size, data["moves"].shape[3]))
    N[:, : 3 * (DEGREE + 1)] = data["moves"].reshape(cells, -1, N.shape[2])
    S = N - data["sags"][:, : degree + 1, :3].reshape(m.shape) @ (data["bearing"] @ N)
    mass = S.swapaxes(1, 2) @ m @ S - N.swapaxes(1, 2) @ m @ N
    limit[~m.any(axis=(1, 2))] = np.inf
    return {"sag_mass": mass, "mass_limit": limit} | ({"turning_mass": mass} if block.large else {})


def check_length(block: fem.Block, at_most: float = RESOLVED) -> None:
    """Refuse a cell that has mass, and is beyond its own limit of βL or that one."""
    own, waves = block.data["mass_limit"], block.data["waves"]
    limits = np.where(np.isfinite(own), np.minimum(own, at_most), np.inf)
    reasons = {SHORT: " with an uneven AddedMass", FOLLOWED: ", which is uneven", at_most: ""}
    for limit, why in reasons.items():
        block.refuse(
            (limits == limit) & (waves > limit),
            f"is too long to vibrate on its Foundation{why}. Divide it into cells of at most "
            f"{limit:g} / β, where β⁴ = k / 4 E I. The longest has βL = {waves.max():.3g}.",
        )
