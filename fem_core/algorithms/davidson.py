"""The eigenvalues of `eigen`, for a matrix A that can be inverted only roughly.

It is Davidson's method on a block, restarted with the last two Ritz blocks (Stathopoulos's GD+k).
"""

import numpy as np

from ..arrays import Array
from ..errors import Cutback
from .eigen import TOLERANCE, Operator


def roughly_inverted_eigenpairs(
    A: Operator, B: Operator, approximate: Operator, size: int, count: int, steps: int = 60
) -> tuple[Array, Array]:
    """Like `largest_eigenpairs`, but it raises `Cutback` unless it finds all `count`."""
    width = 4 * (count // 4 + 2)  # The spare vectors speed up the last of those that are wanted.
    room = min(5 * width, size)
    basis = np.empty((3, room, size))  # the vectors V as rows, A V and B V
    grams, used = np.zeros((2, room, room)), 0
    new = approximate(B(np.random.default_rng(0).standard_normal((size, width))))
    last = np.zeros((0, 0))
    for _ in range(steps):
        rows = slice(used, used := used + new.shape[1])
        if used > room:
            break
        basis[0, rows], basis[1, rows], basis[2, rows] = new.T, A(new).T, B(new).T
        grams[:, rows, :used] = basis[1:, rows] @ basis[0, :used].T
        grams[:, :used, rows] = grams[:, rows, :used].swapaxes(1, 2).copy()
        unit = _orthonormal(grams[0, :used, :used])
        values, turn = np.linalg.eigh(unit.T @ grams[1, :used, :used] @ unit)
        values, ritz = values[::-1][:width], unit @ turn[:, ::-1][:, :width]
        if len(values) < width or values[count - 1] <= 1e-10 * values[0]:
            break
        rest = basis[2, :used].T @ ritz - basis[1, :used].T @ (ritz * values)
        new = approximate(rest)
        open_ = np.einsum("ik,ik->k", rest, new) > (TOLERANCE * values) ** 2
        if not open_[:count].any():
            return values[:count], basis[0, :used].T @ ritz[:, :count]
        new = new if open_.all() else new[:, open_]
        if used + new.shape[1] > room:
            before = np.pad(last, ((0, used - len(last)), (0, 0)))
            before -= ritz @ (ritz.T @ grams[0, :used, :used] @ before)
            kept = np.hstack(
                [ritz, before @ _orthonormal(before.T @ grams[0, :used, :used] @ before)]
            )
            count_kept = kept.shape[1]
            basis[:, :count_kept] = kept.T @ basis[:, :used]
            grams[:, :count_kept, :count_kept] = kept.T @ grams[:, :used, :used] @ kept
            used, ritz = count_kept, np.eye(count_kept, width)
        last = ritz
    raise Cutback("the eigenvalues have not converged")


def _orthonormal(gram: Array) -> Array:
    """The combinations of some vectors that are orthonormal, without those that rounding hides."""
    scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    values, turn = np.linalg.eigh(gram * scale * scale[:, None])
    keep = values > 1e-10 * values[-1]
    return scale[:, None] * turn[:, keep] / np.sqrt(values[keep])
