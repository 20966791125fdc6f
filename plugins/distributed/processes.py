"""A team over MPI, in which no process waits for ever on one that has failed."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import fem_core as fem

_PATIENCE = 60.0  # seconds for which a failed process waits, before it ends the others by force


class Apart(BaseException):
    """The processes are out of step for good. No `except Exception` in a deck may hide that."""


class Processes(fem.Team):
    """Each exchange opens with its kind, so a failure meets the others at their next one."""

    def __init__(self) -> None:
        from mpi4py import MPI

        self._mpi, self.communicator = MPI, MPI.COMM_WORLD.Dup()
        self.rank, self.size = self.communicator.rank, self.communicator.size
        self._apart: Apart | None = None

    def neighbours(self) -> int:
        """How many of the processes run on this machine."""
        return int(self.communicator.Split_type(self._mpi.COMM_TYPE_SHARED).size)

    def sum(self, array: fem.Array) -> fem.Array:
        self._exchange(("sum", array.shape, array.dtype.str))
        total = np.array(array, order="C")
        self.communicator.Allreduce(self._mpi.IN_PLACE, total)
        return total

    def gather(self, value: Any) -> list[Any]:
        return self._exchange("gather", value)

    @contextmanager
    def guard(self, words: Callable[[BaseException], str]) -> Iterator[None]:
        """An error passes only if all processes have met it. Else all raise `Apart`."""
        try:
            yield
        except Apart:
            raise
        except BaseException as error:
            message = words(error)
            timer = threading.Timer(_PATIENCE, self._abort, [message])
            timer.start()
            try:
                self._exchange("failed", message)
            finally:
                timer.cancel()
            raise
        self._exchange("done")

    def _exchange(self, kind: object, value: Any = None) -> list[Any]:
        if self._apart is None:
            kinds, values = zip(*self.communicator.allgather((kind, value)), strict=True)
            if len(set(kinds)) == 1:
                return list(values)
            rank = kinds.index("failed") if "failed" in kinds else None
            self._apart = Apart(
                "The processes have taken different ways through the deck. Keep the rank, the "
                "clock and unseeded random numbers out of it."
                if rank is None
                else f"On rank {rank}: {values[rank]}"
            )
        raise self._apart

    def _abort(self, message: str) -> None:
        print(f"On rank {self.rank}: {message}", file=sys.__stderr__, flush=True)
        self.communicator.Abort(1)
