"""The contract of a linear solver."""

from __future__ import annotations

from collections.abc import Callable

from scipy import sparse

from ..base.arrays import Array
from ..base.team import Communicator


class Solver:
    """Solves with matrices of one pattern: analyse once, factorise often, solve.

    A matrix is square CSR with sorted indices, both triangles and every diagonal entry. It is
    scaled to a diagonal of about 1. Its pattern is symmetric, though its values need not be.
    """

    negative_pivots: int | None = None
    """The number of negative eigenvalues of the last matrix, or None if it is not known."""
    factor_entries: int = 0
    """Those of one triangular factor, if it knows them. The dearer it is, the longer it is used."""
    iterative: bool = False
    """If so, it gives way to a direct solver by raising `SingularMatrix` from any method."""
    in_place: bool = False
    """If so, each matrix comes as a `Submatrix` of the assembled one, and not as a copy."""
    for_long_runs: bool = False
    """If so, the automatic choice takes it only where many matrices will be factorised."""
    shared: bool = False
    """If so, it serves a `Communicator`. Its matrix is then this process's share of a sum, with
    empty rows where that has no cell, and its vectors are whole."""

    # The kernel sets these before `analyse`.
    nodes: Array
    """The node of each row, rising."""
    rigid_motions: Callable[[], Array]
    """(rows, 6): those of the present shape, scaled like the matrix."""
    named: bool = False
    """Whether the user has asked for this solver."""
    team: Communicator | None = None

    @classmethod
    def priority(cls, matrix: sparse.csr_array, symmetric: bool) -> float | None:
        """The highest priority wins the automatic choice. None means only when named."""
        return None

    def analyse(self, matrix: sparse.csr_array, symmetric: bool) -> None:
        """Do what depends only on the pattern."""

    def factorise(self, matrix: sparse.csr_array) -> None:
        """Raise `SingularMatrix` if that fails."""
        raise NotImplementedError

    def solve(self, right_side: Array) -> Array:
        """`right_side` is a vector, or has one in each column."""
        raise NotImplementedError

    def approximate(self, columns: Array) -> Array:
        """A rough and quick `solve`, such as one cycle of a preconditioner."""
        return self.solve(columns)

    def product(self, columns: Array) -> Array | None:
        """The matrix times `columns`, if it keeps the matrix in a form that is quick at that."""
        return None

    def close(self) -> None:
        """Free what Python does not."""
