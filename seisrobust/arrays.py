"""Array types, and the few array idioms that every layer needs."""

import pickle
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def power(values: Array) -> Array:
    """Squared magnitude, element by element."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


def energy(values: Array) -> float:
    """Sum of squared magnitudes, in double precision so that no amplitude overflows."""
    flat = np.abs(values).ravel() if np.iscomplexobj(values) else values.ravel()
    return float(np.einsum("i,i->", flat, flat, dtype=np.float64))


def ricker(hertz: float, times: Array) -> Array:
    phase = np.minimum((np.pi * hertz * times) ** 2, 60)
    return (1 - 2 * phase) * np.exp(-phase)


def runs(starts_run: Mask) -> Array:
    """(first, stop) of each run, given a flag on the first element of each."""
    firsts = np.flatnonzero(starts_run)
    return np.column_stack([firsts, np.append(firsts, len(starts_run))[1:]])


def remembered(count: int) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """`lru_cache` for functions of small arrays. Callers must not change what they get."""

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        @lru_cache(maxsize=count)
        def by_content(packed: bytes) -> Value:
            args, kwargs = pickle.loads(packed)
            return function(*args, **kwargs)

        @wraps(function)
        def lookup(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
            return by_content(pickle.dumps((args, kwargs)))

        return lookup

    return decorate
