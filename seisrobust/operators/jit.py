"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile for one thread, keeping the machine code on disk if anywhere is writable."""
    # No fastmath: it rounds a loop's vector and scalar forms differently, and which of the two
    # runs depends on where the arrays happen to lie in memory.
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
