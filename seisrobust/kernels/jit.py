"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar

import numba

from seisrobust.errors import SettingsError
from seisrobust.kernels import cache

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile for one thread, keeping the machine code on disk if anywhere is writable."""
    if numba.config.DISABLE_JIT:
        raise SettingsError("seisrobust's kernels run only when compiled; unset NUMBA_DISABLE_JIT")
    # No fastmath: it rounds a loop's vector and scalar forms differently, and which of the two
    # runs depends on where the arrays happen to lie in memory.
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    folder = cache.folder()
    usual = numba.config.CACHE_DIR  # which a user's own functions keep
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=folder is not None, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual
