"""CHOLMOD, from the cvxopt package. Its licence (GPL) keeps it an extra."""

import numpy as np

import fem_core as fem

from .superlu import SuperLU


class Cholmod(fem.Solver):
    """Cholesky's method. A matrix that is not symmetric and positive definite goes to SuperLU."""

    in_place = True

    def analyse(self, matrix: fem.Submatrix, symmetric: bool) -> None:
        try:
            import cvxopt.cholmod
        except ImportError:
            raise fem.ModelError(
                "The solver 'cholmod' needs cvxopt. Run: pip install cvxopt"
            ) from None
        self._cvxopt, self._symmetric = cvxopt, symmetric
        self._other: SuperLU | None = None
        if symmetric:
            # The upper triangle by rows is the lower one by columns, which is what it reads.
            self._pointers, rows = fem.Submatrix.of(matrix).pattern(upper=True)
            columns = np.repeat(np.arange(matrix.shape[0]), np.diff(self._pointers))
            self._lower = cvxopt.spmatrix(1.0, rows.astype(int), columns, matrix.shape)
            self._factors = cvxopt.cholmod.symbolic(self._lower)

    def factorise(self, matrix: fem.Submatrix) -> None:
        self._other, self.negative_pivots = None, 0
        if self._symmetric:
            values = fem.Submatrix.of(matrix).values(self._pointers, upper=True)
            self._lower.V = self._cvxopt.matrix(values)
            try:
                self._cvxopt.cholmod.numeric(self._lower, self._factors)
                return
            except ArithmeticError:
                pass
        self._other = SuperLU()
        self._other.analyse(matrix, self._symmetric)
        self._other.factorise(matrix)
        self.negative_pivots = self._other.negative_pivots

    def solve(self, right_side: fem.Array) -> fem.Array:
        if self._other is not None:
            return self._other.solve(right_side)
        answer = self._cvxopt.matrix(right_side)
        self._cvxopt.cholmod.solve(self._factors, answer)
        return np.array(answer).reshape(right_side.shape)
