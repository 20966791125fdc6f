"""The local Newton iteration on the internal modes of many cells, each with its own step.

The modes M are strains, shaped like B, whose amounts α make the work ∫ Mᵀ stress dV vanish. Their
stiffness is K_αα = ∫ Mᵀ D M dV. With B* = B − M K_αα⁻¹ ∫ Mᵀ D B dV, static condensation leaves the
stiffness ∫ B*ᵀ D B* dV.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from ..contracts.block import Batch
from ..contracts.condensation import allowed_change
from .integration import integrate_forces, integrate_stiffness, multiply

Response = tuple[Array, Callable[[], Array]]
"""A stress, and a function that gives its tangent. So nobody pays for one that is not used."""

_MOST_ITERATIONS, _TOLERANCE = 60, 1e-10
_FIRST_SHARE = 1e-4  # of the tolerance, for a guess. Else the forces would lag behind the DOFs.
_MANY_POINTS = 200  # Setting fewer aside costs more than it saves.
_SMALL_STRAIN = 0.01  # No step more than doubles the strain of its cell, unless that is below this.
_ROUNDING = 1e-13  # of the work that a cell's largest stress could do on a mode
_FLAT_ENOUGH = 0.5  # of the slope with which a step began
_NARROW = 0.2  # of a bracket's far end


class Balance(NamedTuple):
    amounts: Array
    strain: Array
    """With that of the modes."""
    stress: Array
    tangent: Callable[[], Array]
    flexibility: Array | None
    """K_αα⁻¹, if it has been found for that tangent."""


def balanced(
    respond: Callable[[Batch, Array], Response],
    batch: Batch,
    strain: Array,
    M: Array,
    amounts: Array,
    linear: bool,
) -> Balance:
    """Newton's method from a guess of the `amounts`. `respond` runs the law at a strain.

    The last flexibility judges whether a step has arrived, so that the end needs no tangent. Cells
    that are slow to arrive go on by themselves, and then all are run once more.
    """
    volume, amounts = batch.data["volume"], amounts.copy()
    search, flexibility = CellSearch(*amounts.shape), np.empty((*amounts.shape, amounts.shape[1]))
    warnings, size = len(batch._warnings), 0.0
    some, rows, given, modes = whole = batch, np.arange(len(M)), strain, M
    for iteration in range(_MOST_ITERATIONS):
        del batch._warnings[warnings:]
        strain = given + multiply(modes, amounts[rows, None])
        stress, tangent = respond(some, strain)
        if linear and iteration:
            return Balance(amounts, strain, stress, tangent, flexibility)
        work, sizes = work_on(modes, stress, some.data["volume"]), largest(strain)
        size = sizes.max() if some is batch else size
        allowed = allowed_change(_TOLERANCE * size, iteration)
        if iteration:
            step, change = _newton_step(modes, flexibility, rows, work)
        if not iteration or change.max() > allowed:
            D = tangent()
            flexibility[rows] = flexibility_of(modes, D, some.data["volume"])
            step, change = _newton_step(modes, flexibility, rows, work)
            if linear and not batch.old:
                more = multiply(M, step[:, None])
                stress = stress + multiply(D, more)
                return Balance(amounts + step, strain + more, stress, _given(D), flexibility)
            strict = not (iteration or batch.needs_stiffness)
            if some is batch and change.max() <= allowed * (_FIRST_SHARE if strict else 1):
                return Balance(amounts, strain, stress, _given(D), flexibility)
        elif some is batch:
            return Balance(amounts, strain, stress, tangent, None)
        amounts[rows] += step if linear else search.move(rows, work, step, sizes, change, allowed)

        left = np.flatnonzero(change > allowed)
        if not len(left) or linear:
            some, rows, given, modes = whole
        elif 2 * len(left) < len(rows) and (len(rows) - len(left)) * volume.shape[1] > _MANY_POINTS:
            some, rows, given, modes = some.cut(left), rows[left], given[left], modes[left]
    raise Cutback(f"{batch.block.element!r} found no equilibrium of its internal modes")


def _given(D: Array) -> Callable[[], Array]:
    return lambda: D


def flexibility_of(M: Array, D: Array, volume: Array) -> Array:
    """K_αα⁻¹"""
    stiffness = integrate_stiffness(M, D, volume)
    _invert(stiffness, (0,) * M.shape[3])
    return stiffness


def relaxed(M: Array, D: Array, volume: Array, flexibility: Array, strains: Array) -> Array:
    """`strains` (cells, points, components, k), less what the modes undo: B* for B.

    It has all the rows of M, also where `strains` have only the first.
    """
    return _relaxed(M, D, volume, flexibility, strains, (0,) * strains.shape[3])


@compiled
def _newton_step(M: Array, flexibility: Array, rows: Array, work: Array) -> tuple[Array, Array]:
    """The change of the amounts that undoes the `work`, and the largest change of strain in it."""
    step, change = np.empty_like(work), np.empty(len(M))
    cells, points, components, modes = M.shape
    for c in range(cells):
        for m in range(modes):
            total = 0.0
            for n in range(modes):
                total -= flexibility[rows[c], m, n] * work[c, n]
            step[c, m] = total
        most = 0.0
        for q in range(points):
            for k in range(components):
                total = 0.0
                for m in range(modes):
                    total += M[c, q, k, m] * step[c, m]
                most = max(most, abs(total))
        change[c] = most
    return step, change


def work_on(M: Array, stress: Array, volume: Array) -> Array:
    """(cells, modes): ∫ Mᵀ stress dV. It is zero in a cell where all of it is mere rounding.

    Where the law flows, such a remainder would move the modes without end.
    """
    work = integrate_forces(M, stress, volume)
    _drop_rounding(M, stress, volume, work)
    return work


@compiled
def largest(strains: Array) -> Array:
    """(cells,): the largest size among the entries (cells, points, components) of each."""
    found, flat = np.empty(len(strains)), strains.reshape(len(strains), -1)
    for c in range(len(flat)):
        most = 0.0
        for k in range(flat.shape[1]):
            most = max(most, abs(flat[c, k]))
        found[c] = most
    return found


class CellSearch:
    """Where a law flows, Newton's step has almost no stiffness to stop it, and leaps too far.

    A cell that overshoots brackets the least energy along that step, before it takes a new one.
    """

    def __init__(self, cells: int, modes: int) -> None:
        self._steps, self._places = np.zeros((cells, modes)), np.zeros((cells, 4))

    def move(
        self, rows: Array, work: Array, newton: Array, strain: Array, change: Array, allowed: float
    ) -> Array:
        """The next change of the amounts of the cells `rows`. `work` is the slope of the energy.

        `strain` and `change` are the `largest` strain, and its change in the `newton` step. A cell
        whose change is `allowed` has arrived, and takes that step.
        """
        return _searched(rows, work, newton, strain, change, allowed, self._steps, self._places)


@compiled
def _searched(
    rows: Array,
    work: Array,
    newton: Array,
    strain: Array,
    change: Array,
    allowed: float,
    steps: Array,
    places: Array,
) -> Array:
    """A cell's `places` are the slope downhill with which its step began, and three shares of
    that step: where the cell is, and the ends of its bracket."""
    move = np.empty_like(newton)
    for n, c in enumerate(rows):
        descent, at, low, high = places[c, 0], places[c, 1], places[c, 2], places[c, 3]
        slope = 0.0
        for m in range(move.shape[1]):
            slope += work[n, m] * steps[c, m]
        low, high = (at, high) if slope < 0 else (low, at)
        # Just past a kink, Newton's method has the stiff tangent that it needs.
        overshot = slope > _FLAT_ENOUGH * descent and high - low > _NARROW * high
        short = slope < -_FLAT_ENOUGH * descent and high - low > 0.01 * high
        if descent > 0 and change[n] > allowed and (overshot or short):
            share = (low + high) / 2 if low > 0 else high / 3
            length = share - at
        else:
            most = max(strain[n], _SMALL_STRAIN)
            descent, share, low, high, length = 0.0, 1.0, 0.0, 1.0, 1.0
            for m in range(move.shape[1]):
                steps[c, m] = newton[n, m] * (most / max(change[n], most))
                descent -= work[n, m] * steps[c, m]
        for m in range(move.shape[1]):
            move[n, m] = length * steps[c, m]
        places[c, 0], places[c, 1], places[c, 2], places[c, 3] = descent, share, low, high
    return move


@compiled
def _drop_rounding(M: Array, stress: Array, volume: Array, work: Array) -> None:
    cells, points, components, modes = M.shape
    for c in range(cells):
        most = whole = 0.0
        for q in range(points):
            whole += volume[c, q]
            for k in range(components):
                most = max(most, abs(stress[c, q, k]))
        for m in range(modes):
            size = 0.0
            for q in range(points):
                for k in range(components):
                    size = max(size, abs(M[c, q, k, m]))
            if not abs(work[c, m]) <= _ROUNDING * most * whole * size:
                break
        else:
            for m in range(modes):
                work[c, m] = 0.0


@compiled
def _invert(matrices: Array, row_tuple: tuple[int, ...]) -> None:
    """Gauss-Jordan elimination in place. A mode with no stiffness gets no flexibility."""
    size = len(row_tuple)
    row = np.empty(size)
    for c in range(len(matrices)):
        for p in range(size):
            scale = 1.0 / matrices[c, p, p] if matrices[c, p, p] != 0.0 else 0.0
            for j in range(size):
                row[j] = scale * (1.0 if j == p else matrices[c, p, j])
            for i in range(size):
                factor = matrices[c, i, p]
                for j in range(size):
                    kept = 0.0 if j == p else matrices[c, i, j]
                    matrices[c, i, j] = row[j] if i == p else kept - factor * row[j]


@compiled
def _relaxed(
    M: Array, D: Array, volume: Array, flexibility: Array, X: Array, column_tuple: tuple[int, ...]
) -> Array:
    """X − M K_αα⁻¹ ∫ Mᵀ D X dV. Most entries of M are zero."""
    cells, points, components, modes = M.shape
    columns = len(column_tuple)
    found = np.empty((cells, points, components, columns))
    stress, work, amounts = (
        np.empty(columns),
        np.empty((modes, columns)),
        np.empty((modes, columns)),
    )
    for c in range(cells):
        work.fill(0.0)
        amounts.fill(0.0)
        for q in range(points):
            for k in range(components):
                known = False
                for m in range(modes):
                    weight = M[c, q, k, m] * volume[c, q]
                    if weight == 0.0:
                        continue
                    if not known:
                        known = True
                        stress.fill(0.0)
                        for l in range(X.shape[2]):
                            modulus = D[c, q, k, l]
                            for j in range(columns):
                                stress[j] += modulus * X[c, q, l, j]
                    for j in range(columns):
                        work[m, j] += weight * stress[j]
        for m in range(modes):
            for n in range(modes):
                weight = flexibility[c, m, n]
                for j in range(columns):
                    amounts[m, j] += weight * work[n, j]
        for q in range(points):
            for k in range(components):
                for j in range(columns):
                    found[c, q, k, j] = X[c, q, k, j] if k < X.shape[2] else 0.0
                for m in range(modes):
                    weight = M[c, q, k, m]
                    if weight != 0.0:
                        for j in range(columns):
                            found[c, q, k, j] -= weight * amounts[m, j]
    return found
