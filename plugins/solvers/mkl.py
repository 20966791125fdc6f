"""Calls the function `pardiso` of Intel's MKL, on the caller's own arrays."""

import ctypes
import os
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

import fem_core as fem

ANALYSE, FACTORISE, SOLVE, SOLVE_FORWARD, RELEASE = 11, 22, 33, 331, -1
_NO_MEMORY = (-2, -8, -9)


class Handle:
    """The factors of a CSR matrix, whose arrays stay in place. Change only its `values`.

    `settings` and `report` go by the numbers of `iparm` in MKL's manual for Fortran.
    """

    def __init__(
        self,
        kind: int,
        indptr: fem.Array,
        indices: fem.Array,
        values: fem.Array,
        settings: dict[int, int],
        threads: int,
    ) -> None:
        self._library, self._threads = _library(), threads
        self.indptr, self._indices, self.values = indptr, indices, values
        self._internal, self._iparm = (ctypes.c_void_p * 64)(), (ctypes.c_int * 64)()
        for number, value in ({1: 1, 35: 1} | settings).items():  # These settings; count from 0.
            self._iparm[number - 1] = value
        self._phase, self._columns, self._error = (ctypes.c_int() for _ in range(3))
        one, size, silent = ctypes.c_int(1), ctypes.c_int(len(indptr) - 1), ctypes.c_int(0)
        self._arguments = (
            self._internal,
            *map(ctypes.byref, (one, one, ctypes.c_int(kind), self._phase, size)),
            *map(_address, (values, indptr, indices)),
            None,  # no ordering of our own
            ctypes.byref(self._columns),
            self._iparm,
            ctypes.byref(silent),
        )

    def report(self, number: int) -> int:
        return int(self._iparm[number - 1])

    def run(self, phase: int, right_side: fem.Array | None = None) -> fem.Array:
        """Raises `SingularMatrix` where Pardiso fails for any reason but memory."""
        size = len(self.indptr) - 1
        b = np.zeros(size) if right_side is None else np.asfortranarray(right_side, dtype=float)
        x = np.empty_like(b)
        self._phase.value, self._columns.value = phase, b.size // size
        self._library.MKL_Set_Num_Threads_Local(self._threads)
        self._library.pardiso(*self._arguments, _address(b), _address(x), ctypes.byref(self._error))
        if self._error.value in _NO_MEMORY:
            raise fem.FemError(
                f"There is not enough memory to factorise {size} equations. "
                "Use a coarser mesh, or a machine with more memory."
            ) from MemoryError()
        if self._error.value and phase != RELEASE:
            raise fem.SingularMatrix(f"Pardiso failed with the error code {self._error.value}")
        return x


@cache
def location() -> Path | None:
    """That of the library in the package `mkl`, which exists for x86-64 Linux and Windows."""
    try:
        files = metadata.files("mkl") or []
    except metadata.PackageNotFoundError:
        return None
    ours = (file for file in files if file.match("libmkl_rt.so*") or file.match("mkl_rt*.dll"))
    paths = (Path(file.locate()).resolve() for file in ours)
    return next((path for path in paths if path.is_file()), None)  # `pip --target` misplaces it.


@cache
def _library() -> ctypes.CDLL:
    if location() is None:
        raise fem.ModelError(
            "The solver 'pardiso' cannot be loaded: it needs the package mkl, on x86-64 Linux or "
            'Windows. Use Model(mesh, solver="superlu").'
        )
    # By default MKL's threads spin for 200 ms after each call, on the cores that assembly needs.
    os.environ.setdefault("KMP_BLOCKTIME", "1")
    return ctypes.CDLL(str(location()))


def _address(array: fem.Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
