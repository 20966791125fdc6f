"""The largest eigenvalues μ of B x = μ A x, by block Lanczos with full reorthogonalisation.

A is positive definite, and B symmetric. With a shifted stiffness as A, and a mass or a geometric
stiffness as B, this is shift-and-invert: the largest μ are the lowest modes. Orthogonality is in
A, so B may be singular or indefinite.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.threads import quiet_blas

Operator = Callable[[Array], Array]
"""It takes and returns vectors as columns."""

_DENSE_SIZE = 150
_BLOCK = 4
TOLERANCE = 1e-5  # of a residual; the eigenvalue's error is about its square
_NONE = 1e-13  # of the largest |μ|: below this lie the infinite frequencies of massless DOFs


def largest_eigenpairs(
    A: Operator, B: Operator, solve: Operator, size: int, count: int, steps: int = 200
) -> tuple[Array, Array]:
    """Up to `count` positive eigenvalues, falling, and their vectors (size, count) of unit A-norm.

    `solve` inverts A. `Cutback` is raised if they have not converged in `steps` solves.
    """
    from scipy.linalg import eigh

    if size <= max(_DENSE_SIZE, 4 * count):
        try:
            with quiet_blas():  # The import may have brought SciPy's own.
                values, vectors = eigh(B(np.eye(size)), A(np.eye(size)))
            return _positive(values, vectors, count)
        except np.linalg.LinAlgError:
            pass  # Multipliers make A indefinite, but not on the vectors that Lanczos makes.
    width = max(_BLOCK, min(count // 3, 12))
    while True:
        values, vectors = _lanczos(A, B, solve, size, count, steps, width)
        # A block finds only as many copies of a repeated value as it is wide.
        copies = (np.abs(values[:, None] - values) <= 1e-6 * values).sum(axis=1)
        last = (values <= (1 + 1e-6) * values[-1:]) & (len(values) == count)
        if not ((copies >= width) & ~last).any():
            return values, vectors
        width *= 2


def _lanczos(
    A: Operator, B: Operator, solve: Operator, size: int, count: int, steps: int, width: int
) -> tuple[Array, Array]:
    basis, projected = _Basis(A, size), np.zeros((0, 0))
    basis.extend(solve(B(np.random.default_rng(0).standard_normal((size, width)))))
    if not basis.count:
        return np.zeros(0), np.zeros((size, 0))
    for _ in range(steps + count):
        known, total = len(projected), basis.count
        pushed = B(basis.rows[known:total].T)
        projected = np.pad(projected, (0, total - known))
        projected[known:] = (basis.rows[:total] @ pushed).T
        basis.extend(solve(pushed))
        values, vectors = _positive(*np.linalg.eigh(projected), count)
        # What a Ritz vector lacks lies in the newest block alone.
        lacking = basis.rows[total : basis.count] @ pushed @ vectors[known:]
        converged = np.linalg.norm(lacking, axis=0) <= TOLERANCE * values + _NONE * values[:1]
        exhausted = basis.count == total
        if exhausted or (converged.all() and len(values) == count):
            return values, basis.rows[:total].T @ vectors
    raise Cutback("the eigenvalues have not converged")


def _positive(values: Array, vectors: Array, count: int) -> tuple[Array, Array]:
    chosen = np.flatnonzero(values > _NONE * np.abs(values).max(initial=0.0))[::-1][:count]
    return values[chosen], vectors[:, chosen]


class _Basis:
    """Vectors that are orthonormal in A, as rows."""

    def __init__(self, A: Operator, size: int) -> None:
        self._A, self.count = A, 0
        self.rows, self._images = np.empty((2, 128, size))

    def extend(self, columns: Array) -> None:
        """Add the directions of `columns` that are new."""
        from scipy.linalg import qr

        if self.count + columns.shape[1] > len(self.rows):
            larger = np.empty((2, 2 * (self.count + columns.shape[1]), len(columns)))
            larger[:, : self.count] = self.rows[: self.count], self._images[: self.count]
            self.rows, self._images = larger
        known, images = self.rows[: self.count], self._images[: self.count]
        new = np.array(columns.T, order="C")
        new /= np.maximum(np.linalg.norm(new, axis=1, keepdims=True), 1e-300)
        new -= (images @ new.T).T @ known
        # Pivoted QR tells a small new direction from none, which a Gram matrix cannot.
        with quiet_blas():
            q, r, _ = qr(new.T, mode="economic", pivoting=True, check_finite=False)
        new = q.T[np.abs(r.diagonal()) > 1e-12]
        if np.abs(r.diagonal()).min() < 1e-2:  # What is left is so small that rounding shows.
            new -= (images @ new.T).T @ known
        if len(new):
            pushed = self._A(new.T).T
            values, turn = np.linalg.eigh(new @ pushed.T)
            keep = values > 1e-14 * values[-1]
            turn = (turn[:, keep] / np.sqrt(values[keep])).T
            rows = slice(self.count, self.count + len(turn))
            self.rows[rows], self._images[rows], self.count = turn @ new, turn @ pushed, rows.stop
