"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.extending import intrinsic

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


@intrinsic  # type: ignore[untyped-decorator]
def add_pair(typing: Any, pairs: Any, row: Any, first: Any, second: Any) -> Any:
    """pairs[row] += first, second for contiguous (n, 2) float32, as one load and one store.

    Numba would make two of each, and a scatter is limited by its stores.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pair = ir.VectorType(ir.FloatType(), 2)
        start = context.make_array(pairs)(context, builder, values[0]).data
        place = builder.gep(builder.bitcast(start, pair.as_pointer()), [values[1]])
        added = pair(ir.Undefined)
        for lane, value in enumerate(values[2:]):
            added = builder.insert_element(added, value, ir.IntType(32)(lane))
        builder.store(builder.fadd(builder.load(place, align=4), added), place, align=4)

    return numba.void(pairs, numba.intp, numba.float32, numba.float32), emit
