"""A few of the many points of a rule, with new areas, that still integrate what a section needs.

By Carathéodory's theorem, n integrals need no more than n of the points, with positive weights.
"""

import numpy as np

import fem_core as fem

from .shape import shear_of

_DEGREE = 5
_LEVELS, _SLANTED_LEVELS, _DIRECTIONS = 11, 3, 12  # Of the plastic neutral axes.


def thinned(areas: fem.Array, tables: fem.Array) -> tuple[fem.Array, fem.Array]:
    """The areas and the table of the few. `tables` has the mirror images, which stay together."""
    whole, shares = np.vstack([*tables]), np.tile(areas, len(tables)) / len(tables)
    integrands = _integrands(whole, shares).reshape(len(tables), len(areas), -1).mean(axis=0)
    # An orthonormal basis of them, since many are alike.
    squares, vectors = np.linalg.eigh((integrands.T * areas) @ integrands)
    kept = squares > 1e-12 * squares[-1]
    basis = integrands @ (vectors[:, kept] / np.sqrt(squares[kept]))

    rows, areas = np.arange(len(areas)), areas.copy()
    while len(rows) > basis.shape[1]:
        # Whole groups of points are dropped at a time: half of them in each round.
        groups = min(len(rows), 2 * basis.shape[1])
        firsts = np.arange(groups) * len(rows) // groups
        sums = np.add.reduceat(basis[rows] * areas[:, None], firsts)
        areas *= np.repeat(_factors(sums), np.diff(firsts, append=len(rows)))
        rows, areas = rows[areas > 0], areas[areas > 0]
    return np.tile(areas, len(tables)) / len(tables), np.vstack([*tables[:, rows]])


def _integrands(table: fem.Array, areas: fem.Array) -> fem.Array:
    """(points, many): those of the elastic constants, and of plastic moments about many axes."""

    def sized(values: fem.Array) -> fem.Array:
        return values / np.sqrt(areas @ values**2 / areas.sum())

    y, z, omega = map(sized, table[:, :3].T)
    of_y, of_z, twist = map(sized, np.linalg.norm(shear_of(table), axis=1).T[:3])
    ys, zs = (np.vander(own, _DEGREE + 1, increasing=True).T for own in (y, z))
    found = [ys[i] * zs[j] for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
    found += [omega * other for other in (1, y, z, omega, np.sign(omega))]
    found += [twist * other for other in (1, y, z, y**2, z**2, twist)]
    found += [np.minimum(twist, 0.5), np.minimum(twist, 1), of_y, of_z, of_y**2, of_z**2]
    # A torque that yields the section must not shear it.
    flows = shear_of(table)
    along = flows[..., 2] / np.linalg.norm(flows[..., 2], axis=1, keepdims=True)
    found += [along[:, k] * flows[:, k, k] * twist**power for k in (0, 1) for power in (0, 1, 2)]
    for k in range(_DIRECTIONS):
        across = y * np.cos(np.pi * k / _DIRECTIONS) + z * np.sin(np.pi * k / _DIRECTIONS)
        count = _SLANTED_LEVELS if 2 * k % _DIRECTIONS else _LEVELS
        order = np.argsort(across)
        below = (np.cumsum(areas[order]) - areas[order] / 2) / areas.sum()
        levels = np.interp(np.arange(1, count + 1) / (count + 1), below, across[order])
        found += [np.abs(across - level) for level in levels]
    return np.transpose([sized(own) for own in found])


def _factors(sums: fem.Array) -> fem.Array:
    """Factors on the rows that keep their total. None is negative, and as many as can be are 0."""
    factors = np.ones(len(sums))
    idle = np.linalg.qr(sums, mode="complete")[0][:, sums.shape[1] :].T.copy()
    while len(idle):
        change, idle = idle[0] * np.sign(idle[0, np.abs(idle[0]).argmax()]), idle[1:]
        falling = np.flatnonzero(change > 1e-12 * change.max())
        row = falling[(factors[falling] / change[falling]).argmin()]
        factors = np.maximum(factors - factors[row] / change[row] * change, 0)
        idle -= np.outer(idle[:, row] / change[row], change)
        factors[row] = idle[:, row] = 0
    return factors
