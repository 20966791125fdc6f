"""For kernels: a sum that the compiler may take in the processor's vectors."""

import operator
from typing import Any

from .jit import intrinsic


@intrinsic
def summed(_: Any, total: Any, term: Any) -> Any:
    """total + term, in a loop whose terms may be added in any order."""
    from numba.core import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values, flags=("reassoc", "contract", "nsz"))

    return types.float64(types.float64, types.float64), generate


summed.plain = operator.add
