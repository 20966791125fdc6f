"""The contract of an analysis."""

from __future__ import annotations

from typing import Generic, TypeVar

from ..base.arrays import Array
from ..model.model import Model
from ..results.result import Result

_Result = TypeVar("_Result", bound="Result", covariant=True)


class Analysis(Generic[_Result]):
    """Drives a `System` with the kernel's algorithms, and returns its result."""

    def load_times(self, begin: float) -> Array | None:
        """The times at which a solve from `begin` reads its loads' histories, or a close sample.

        An analysis that gives them can go on from a checkpoint, by `System.recall`. Of any other,
        a checkpoint holds only the finished result.
        """
        return None

    def run(self, model: Model, start: Result | None) -> _Result:
        """`Model.solve` calls this with a frozen copy of the model."""
        raise NotImplementedError
