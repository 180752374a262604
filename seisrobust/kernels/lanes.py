"""Eight floats as one value in a kernel.

Numba vectorises only an innermost loop, through memory, and leaves up to 31 turns of it scalar.
With these, sums stay in registers however short the rows are. The last axis must be contiguous,
and `padded` to whole lanes. Bounds are checked only under NUMBA_BOUNDSCHECK.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from seisrobust.kernels.padding import WIDTH

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_ONE = (127 - 0.045) * 2**23  # the bits of 1.0, less what centres the error of `rough_power`


class _Lanes(numba.types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
    places = [context.cast(builder, each, kind, numba.intp) for each, kind in index]
    if context.enable_boundscheck:
        last = builder.add(places[-1], places[-1].type(WIDTH - 1))
        sizes = cgutils.unpack_tuple(builder, array.shape)
        for place, size in zip([*places, last], [*sizes, sizes[-1]], strict=True):
            cgutils.do_boundscheck(context, builder, place, size)
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, places)
    return builder.bitcast(first, _FLOATS.as_pointer())


def _is_plain(array: Any) -> bool:
    return bool(array.dtype == numba.float32 and array.layout == "C")


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes that start at array[index], for a tuple with no negative number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return (_LANES(array, index), emit) if _is_plain(array) else None


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature.args, values), align=4)

    return (numba.void(array, index, _LANES), emit) if _is_plain(array) else None


def _parts(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    row, *columns = cgutils.unpack_tuple(builder, values[1])
    array, (first, *others) = signature.args[:2]
    pairs = [numba.types.Tuple([first, each]) for each in others]
    return [
        _address(
            context,
            builder,
            (array, kind),
            (values[0], context.make_tuple(builder, kind, [row, at])),
        )
        for kind, at in zip(pairs, columns, strict=True)
    ]


@intrinsic  # type: ignore[untyped-decorator]
def get(typing: Any, array: Any, place: Any) -> Any:
    """Complex lanes, from a `place` of a row and the columns of the real and imaginary parts."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [
            builder.load(each, align=4) for each in _parts(context, builder, signature, values)
        ]
        return context.make_tuple(builder, signature.return_type, parts)

    return (numba.types.UniTuple(_LANES, 2)(array, place), emit) if _is_plain(array) else None


@intrinsic  # type: ignore[untyped-decorator]
def put(typing: Any, array: Any, place: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _parts(context, builder, signature, values)
        for part, address in zip(cgutils.unpack_tuple(builder, values[2]), addresses, strict=True):
            builder.store(part, address, align=4)

    return (numba.void(array, place, value), emit) if _is_plain(array) else None


# Pairs of rows swap single lanes, then twos, then fours: each is one instruction.
_SWAPS = (
    ((0, 1), (2, 3), (4, 5), (6, 7)), ((0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    ((0, 2), (1, 3), (4, 6), (5, 7)), ((0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15)),
    ((0, 4), (1, 5), (2, 6), (3, 7)), ((0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)  # fmt: skip


@intrinsic  # type: ignore[untyped-decorator]
def transposed(typing: Any, square: Any) -> Any:
    """Of a tuple of eight: lane i of the j-th becomes lane j of the i-th."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0])
        for pairs, picks in zip(_SWAPS[::2], _SWAPS[1::2], strict=True):
            rows = [
                builder.shuffle_vector(rows[i], rows[j], _INTEGERS(list(pick)))
                for i, j in pairs
                for pick in picks
            ]
        return context.make_tuple(builder, square, rows[::2] + rows[1::2])

    return square(square), emit


@intrinsic  # type: ignore[untyped-decorator]
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [builder.extract_element(values[0], ir.IntType(32)(n)) for n in range(WIDTH)]
        return functools.reduce(builder.fadd, lanes)

    return numba.float32(_LANES), emit


def _elementwise(build: Callable[..., Any]) -> Any:
    """An operation on up to three values; a number among them stands for the same in each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def spread(value: Any, kind: Any) -> Any:
            number = context.cast(builder, value, kind, numba.float32)
            first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _INTEGERS(None))

        given = zip(values, signature.args, strict=True)
        return build(
            builder, *(each if kind == _LANES else spread(each, kind) for each, kind in given)
        )

    typers = (
        lambda typing, a: (_LANES(a), emit),
        lambda typing, a, b: (_LANES(a, b), emit),
        lambda typing, a, b, c: (_LANES(a, b, c), emit),
    )
    return intrinsic(typers[build.__code__.co_argcount - 2])


def _call(builder: Any, name: str, *values: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, values, fastmath=flags)


def _rough_power(builder: Any, base: Any, exponent: Any) -> Any:
    """To within 5%, for a positive base: a float's bits are nearly its logarithm."""
    one = _FLOATS([_ONE] * WIDTH)
    logarithm = builder.fsub(builder.sitofp(builder.bitcast(base, _INTEGERS), _FLOATS), one)
    bits = builder.fptosi(_call(builder, "fmuladd", logarithm, exponent, one), _INTEGERS)
    return builder.bitcast(bits, _FLOATS)


full = _elementwise(lambda builder, a: a)
sqrt = _elementwise(lambda builder, a: _call(builder, "sqrt", a))
# For numbers only. A comparison and a choice would compile to masked stores, which are very slow.
maximum = _elementwise(lambda builder, a, b: _call(builder, "maxnum", a, b, flags=("nnan",)))
minimum = _elementwise(lambda builder, a, b: _call(builder, "minnum", a, b, flags=("nnan",)))
# Fused where the processor can: elsewhere an exact fusing would be a library call for each lane.
fma = _elementwise(lambda builder, a, b, c: _call(builder, "fmuladd", a, b, c))
rough_power = _elementwise(_rough_power)


def _teach(instruction: str, *operators: Callable[..., Any]) -> None:
    operation = _elementwise(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for each in operators:
        overload(each)(lambda a, b: (lambda a, b: operation(a, b)) if _LANES in (a, b) else None)


_negated = _elementwise(lambda builder, a: builder.fneg(a))
overload(operator.neg)(lambda a: (lambda a: _negated(a)) if a == _LANES else None)
_teach("fadd", operator.add, operator.iadd)
_teach("fsub", operator.sub, operator.isub)
_teach("fmul", operator.mul, operator.imul)
_teach("fdiv", operator.truediv)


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
