"""The one way in which kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from seisrobust.errors import SettingsError

Function = TypeVar("Function", bound=Callable[..., object])
# Kernels inline helpers from these files, but numba watches only a kernel's own.
_HELPERS = [
    each.stat().st_mtime_ns
    for pattern in ("kernels/[a-z]*.py", "operators/[a-z]*.py", "averages.py")
    for each in sorted(Path(__file__).parents[1].glob(pattern))
]


def kernel(function: Function) -> Function:
    """Compile for one thread, keeping the machine code on disk if anywhere is writable."""
    if numba.config.DISABLE_JIT:
        raise SettingsError("seisrobust's kernels run only when compiled; unset NUMBA_DISABLE_JIT")
    # No fastmath: it rounds a loop's vector and scalar forms differently, and which of the two
    # runs depends on where the arrays happen to lie in memory.
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, AttributeError):
        compiled._cache = _Cache(function)
    return compiled


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """Numba lists machine code before writing it, under a name that older code may still have.

    So each file says what it was compiled from, and one that is not what was listed is ignored.
    """

    def save(self, key: Any, code: Any) -> None:
        super().save(key, ((self._source_stamp, key), code))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == (self._source_stamp, key) else None


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, full or forbidden costs a compilation, and never the job."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _HELPERS, numba.config.BOUNDSCHECK
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without first importing all that numba needs to compile, which takes half a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


@intrinsic  # type: ignore[untyped-decorator]
def add_pair(typing: Any, pairs: Any, row: Any, first: Any, second: Any) -> Any:
    """pairs[row] += first, second for contiguous (n, 2) float32, as one load and one store.

    Numba would make two of each, and a scatter is limited by its stores.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pair = ir.VectorType(ir.FloatType(), 2)
        array = context.make_array(pairs)(context, builder, values[0])
        if context.enable_boundscheck:
            cgutils.do_boundscheck(
                context, builder, values[1], builder.extract_value(array.shape, 0)
            )
        place = builder.gep(builder.bitcast(array.data, pair.as_pointer()), [values[1]])
        added = pair(ir.Undefined)
        for lane, value in enumerate(values[2:]):
            added = builder.insert_element(added, value, ir.IntType(32)(lane))
        builder.store(builder.fadd(builder.load(place, align=4), added), place, align=4)

    return numba.void(pairs, numba.intp, numba.float32, numba.float32), emit
