"""Whether an equilibrium is stable."""

import numpy as np
from scipy import sparse

from ..assembly.pattern import symmetric_part
from ..assembly.products import diagonal
from ..base.arrays import Array
from ..base.errors import SingularMatrix
from .factorisation import Factorisation


def unstable_motions(
    matrix: sparse.csr_array, factors: Factorisation, nodeless: Array
) -> int | None:
    """How many motions have a negative stiffness, or None if that cannot be told.

    `nodeless` marks the free DOFs that may be multipliers, whose negative pivots do not count.
    """
    multipliers = int((diagonal(matrix)[factors.free_part(matrix).rows[nodeless]] <= 0).sum())
    try:
        factors.factorise(matrix)
        factors.probe()
        if factors.symmetric:
            negative = factors.negative_pivots
            return None if negative is None else max(negative - multipliers, 0)
        # What has a positive symmetric part is stable. Else its softest motions must tell.
        with factors.another() as own:
            own.factorise(symmetric_part(matrix), symmetric=True)
            own.probe()
            if (own.negative_pivots or 0) <= multipliers:
                return None if own.negative_pivots is None else 0
        return _negative_eigenvalues(factors, factors.last_scales, nodeless) or None
    except SingularMatrix:
        return None


def _negative_eigenvalues(factors: Factorisation, scale: Array, nodeless: Array) -> int:
    """Among the few nearest to zero, by subspace iteration on the inverse."""
    weight = (~nodeless / scale)[:, None]
    basis = np.random.default_rng(0).standard_normal((len(scale), min(8, len(scale))))
    for _ in range(15):
        basis = np.linalg.qr(basis)[0]
        last, basis = basis, weight * factors.solve(weight * basis)
    values, vectors = np.linalg.eig(last.T @ basis)
    settled = np.linalg.norm(basis @ vectors - last @ vectors * values, axis=0) < 0.1 * abs(values)
    return int((settled & (values.real < -np.abs(values.imag))).sum())
