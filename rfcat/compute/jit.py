"""How every kernel is compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# All of LLVM's fast-math flags except `nnan` and `ninf`, which would remove tests for NaN.
FAST_MATH = {"afn", "arcp", "contract", "nsz", "reassoc"}


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function of arrays and scalars at its first call, and keep the code on disk.

    A kernel releases the GIL and starts no threads of its own, so that stations can run side by
    side. It divides by zero as NumPy does and checks no index: its caller checks and allocates.
    """
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=FAST_MATH)
    return cast("Callable[Arguments, Result]", compiler(function))
