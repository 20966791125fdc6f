"""The eigenvalues of `eigen`, for a matrix A that can be inverted only roughly.

It is Davidson's method on a block, restarted with the last two Ritz blocks (Stathopoulos's GD+k).
"""

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.threads import run_all
from .eigen import TOLERANCE, Operator

_PART = 3000  # rows of the basis that a thread takes at a time
_V, _AV = 0, 1


def roughly_inverted_eigenpairs(
    A: Operator, B: Operator, approximate: Operator, size: int, count: int, steps: int = 60
) -> tuple[Array, Array]:
    """Like `largest_eigenpairs`, but it raises `Cutback` unless it finds all `count`."""
    width = 4 * (count // 4 + 2)  # The spare vectors speed up the last of those that are wanted.
    basis, last = _Basis(size, 5 * width), np.zeros((0, width))
    new = approximate(B(np.random.default_rng(0).random((size, width)) - 0.5))
    for _ in range(steps):
        basis.extend(new, A(new), B(new))
        on_A, on_B = basis.grams
        unit = _orthonormal(on_A)
        values, turn = np.linalg.eigh(unit.T @ on_B @ unit)
        values, ritz = values[::-1][:width], unit @ turn[:, ::-1][:, :width]
        if len(values) < width or values[count - 1] <= 1e-10 * values[0]:
            break
        rest = B(basis.combined(_V, ritz))
        rest -= basis.combined(_AV, ritz * values)
        new = approximate(rest)
        lacking = ~(np.abs(np.einsum("ik,ik->k", rest, new)) <= (TOLERANCE * values) ** 2)
        if not lacking[:count].any():
            return values[:count], basis.combined(_V, ritz[:, :count])
        new = new if lacking.all() else new[:, lacking]
        if len(ritz) + new.shape[1] > 5 * width:
            before = np.pad(last, ((0, len(ritz) - len(last)), (0, 0)))
            before -= ritz @ (ritz.T @ on_A @ before)
            basis.shrink(np.hstack([ritz, before @ _orthonormal(before.T @ on_A @ before)]))
            ritz = np.eye(basis.grams.shape[1], width)
        last = ritz
    raise Cutback("the eigenvalues have not converged")


class _Basis:
    """The vectors V and A V, and the `grams` Vᵀ A V and Vᵀ B V. B V is cheaper to find again."""

    def __init__(self, size: int, room: int) -> None:
        self._size, self._rows = size, [slice(k, k + _PART) for k in range(0, size, _PART)]
        self._parts = [np.empty((2, room, len(range(size)[rows]))) for rows in self._rows]
        self.grams = np.zeros((2, 0, 0))

    def extend(self, V: Array, AV: Array, BV: Array) -> None:
        known = self.grams.shape[1]
        total = known + V.shape[1]
        sums = np.empty((len(self._parts), 2, total - known, total))

        def task(k: int) -> None:
            part, rows = self._parts[k], self._rows[k]
            part[_V, known:total], part[_AV, known:total] = V[rows].T, AV[rows].T
            sums[k, 0], sums[k, 1] = (new[rows].T @ part[_V, :total].T for new in (AV, BV))

        run_all(task, len(self._parts))
        self.grams = np.pad(self.grams, ((0, 0), (0, total - known), (0, total - known)))
        self.grams[:, known:] = added = sums.sum(axis=0)
        self.grams[:, :, known:] = added.swapaxes(1, 2)

    def combined(self, which: int, amounts: Array) -> Array:
        found = np.empty((self._size, amounts.shape[1]))

        def task(k: int) -> None:
            np.matmul(self._parts[k][which, : len(amounts)].T, amounts, out=found[self._rows[k]])

        run_all(task, len(self._parts))
        return found

    def shrink(self, kept: Array) -> None:
        def task(k: int) -> None:
            self._parts[k][:, : kept.shape[1]] = kept.T @ self._parts[k][:, : len(kept)]

        run_all(task, len(self._parts))
        self.grams = kept.T @ self.grams @ kept


def _orthonormal(gram: Array) -> Array:
    """The combinations of some vectors that are orthonormal, without those that rounding hides."""
    scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    values, turn = np.linalg.eigh(gram * scale * scale[:, None])
    keep = values > 1e-10 * values[-1]
    return scale[:, None] * turn[:, keep] / np.sqrt(values[keep])
