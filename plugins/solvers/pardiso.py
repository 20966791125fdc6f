"""MKL's Pardiso."""

import numpy as np

import fem_core as fem

from . import mkl
from .effort import ITERATE

_POSITIVE, _INDEFINITE, _UNSYMMETRIC = 2, -2, 11
_WORTH_THREADS = 100_000  # entries. With fewer, waking a thread takes longer than its work.

# The kernel scales and refines by itself.
_SETTINGS = {
    2: 2,  # Order by nested dissection.
    10: 13,  # Perturb a pivot below 1e-13.
    18: -1,  # Count the entries of the factors.
}
_IF_SYMMETRIC = {
    21: 1,  # Pivot on blocks of 2 × 2 too.
    24: 1,  # Factorise in two levels,
    25: 2,  # and substitute on all threads.
    37: -99,  # Treat rows with the same columns as one, which quarters the ordering's cost.
}
_PEAK_KILOBYTES, _FACTOR_ENTRIES, _NEGATIVE_PIVOTS = 17, 18, 23


class Pardiso(fem.Solver):
    """Keeps its ordering from one matrix to the next, and counts negative pivots."""

    in_place = True
    _handle: mkl.Handle | None = None

    @classmethod
    def priority(cls, matrix: fem.Submatrix, symmetric: bool) -> float | None:
        # For a small model, loading MKL takes longer than all its solves.
        return 10 if matrix.shape[0] > 500 and mkl.location() else None

    def analyse(self, matrix: fem.Submatrix, symmetric: bool) -> None:
        self._analyse(fem.Submatrix.of(matrix), _POSITIVE if symmetric else _UNSYMMETRIC)

    def _analyse(self, matrix: fem.Submatrix, kind: int) -> mkl.Handle:
        self.close()
        self._kind, symmetric = kind, kind != _UNSYMMETRIC
        # Given both triangles in a symmetric mode, Pardiso crashes the process.
        indptr, indices = matrix.pattern(upper=symmetric)
        values = matrix.values(indptr, upper=symmetric)
        self._threads = fem.runtime.thread_count() if len(values) > _WORTH_THREADS else 1
        settings = _SETTINGS | (_IF_SYMMETRIC if symmetric else {})
        handle = self._handle = mkl.Handle(kind, indptr, indices, values, settings, self._threads)
        handle.run(mkl.ANALYSE)
        self.factor_entries = handle.report(_FACTOR_ENTRIES) // (1 if symmetric else 2)
        purpose = f"Factorising {matrix.shape[0]:,} equations"
        fem.runtime.require_memory(1024 * handle.report(_PEAK_KILOBYTES), purpose, ITERATE)
        return handle

    def factorise(self, matrix: fem.Submatrix) -> None:
        matrix, handle = fem.Submatrix.of(matrix), self._handle
        assert handle is not None
        matrix.values(handle.indptr, upper=self._kind != _UNSYMMETRIC, out=handle.values)
        try:
            handle.run(mkl.FACTORISE)
            # On several threads, Cholesky's method may take the root of a negative pivot unsaid.
            if self._kind == _POSITIVE:
                ones = np.ones(matrix.shape[0])
                if not np.isfinite(handle.run(mkl.SOLVE_FORWARD, ones)).all():
                    raise fem.SingularMatrix("the matrix is not positive")
        except fem.SingularMatrix:
            if self._kind != _POSITIVE:
                raise
            handle = self._analyse(matrix, _INDEFINITE)  # Cholesky's is quicker, while it works.
            handle.run(mkl.FACTORISE)
        counted = {_POSITIVE: 0, _INDEFINITE: handle.report(_NEGATIVE_PIVOTS)}
        self.negative_pivots = counted.get(self._kind)

    def solve(self, right_side: fem.Array) -> fem.Array:
        assert self._handle is not None
        return np.ascontiguousarray(self._handle.run(mkl.SOLVE, right_side))

    def close(self) -> None:
        if self._handle is not None:
            self._handle.run(mkl.RELEASE)
            self._handle = None
