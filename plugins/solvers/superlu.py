"""SciPy's SuperLU, which runs everywhere."""

import numpy as np

import fem_core as fem

from .effort import ITERATE, factor_entries


class SuperLU(fem.Solver):
    """In symmetric mode: it pivots on the diagonal, which keeps the factors sparse."""

    in_place = True

    @classmethod
    def priority(cls, matrix: fem.Submatrix, symmetric: bool) -> float:
        return 0

    def analyse(self, matrix: fem.Submatrix, symmetric: bool) -> None:
        self._symmetric, size = symmetric, matrix.shape[0]
        if size > 20_000:
            entries = factor_entries(fem.Submatrix.of(matrix))
            fem.runtime.require_memory(25 * entries, f"Factorising {size:,} equations", ITERATE)

    def factorise(self, matrix: fem.Submatrix) -> None:
        from scipy.sparse.linalg import splu

        # A zero pivot, from a flat sheet or a multiplier, drives it off the diagonal and fills the
        # factors a hundredfold. So the diagonal is nudged; the kernel's refinement undoes that.
        copy = fem.Submatrix.of(matrix).tocsr()
        diagonal = copy.diagonal()
        copy.setdiag(np.where(diagonal == 0, 1e-8, diagonal + 2e-15))
        try:
            # The transpose of a CSR matrix is the CSC matrix that SuperLU wants, with no copy.
            with fem.runtime.quiet_blas():  # The import above may have brought SciPy's own.
                self._factors = splu(
                    copy.T,
                    permc_spec="MMD_AT_PLUS_A",
                    diag_pivot_thresh=0,
                    options={"SymmetricMode": True},
                )
        except RuntimeError as error:
            raise fem.SingularMatrix(str(error)) from None
        self.factor_entries = self._factors.nnz // 2

    @property
    def negative_pivots(self) -> int | None:  # type: ignore[override]
        factors = self._factors
        if not self._symmetric or not np.array_equal(factors.perm_r, factors.perm_c):
            return None
        return int((factors.U.diagonal() < 0).sum())

    def solve(self, right_side: fem.Array) -> fem.Array:
        with fem.runtime.quiet_blas():
            return self._factors.solve(right_side, trans="T")
