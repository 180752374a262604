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
GOLDEN = 0.618  # its multiples fill the unit interval evenly, in a scattered order


def power(values: Array) -> Array:
    """Squared magnitude, element by element."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


def energy(values: Array) -> float:
    """Sum of squared magnitudes, in double precision so that no amplitude overflows."""
    flat = np.abs(values).ravel() if np.iscomplexobj(values) else values.ravel()
    return float(np.einsum("i,i->", flat, flat, dtype=np.float64))


def l1_norm(values: Array) -> float:
    return float(np.abs(values).sum())


def energies(traces: Array) -> Array:
    """`energy` of each row. Single precision is thrice as fast, where it has the range."""
    sums = np.einsum("xt,xt->x", traces, traces).astype(np.float64)
    if (beyond := ~((sums > 1e-25) & (sums < np.inf))).any():
        beyond &= not_silent(traces)
        sums[beyond] = np.einsum("xt,xt->x", traces[beyond], traces[beyond], dtype=np.float64)
    return np.asarray(sums)


def not_silent(traces: Array) -> Mask:
    """Which traces hold anything but zeros."""
    return np.asarray((traces != 0).any(axis=-1))  # several times as fast as any() on floats


def zero_non_finite(traces: Array) -> Mask:
    """Zero NaN and infinity in place, and any trace that is mostly that; say which held any."""
    if (spoiled := ~(finite := np.isfinite(traces)).all(axis=-1)).any():
        bad = ~finite
        traces[bad | (bad.mean(axis=-1, keepdims=True) > 0.5)] = 0
    return np.asarray(spoiled)


def zero_constant(traces: Array) -> Mask:
    """Zero in place, and name, the traces that hold one value: a null, or a stuck channel's."""
    found = (traces[:, traces.shape[1] // 2] == traces[:, -1]) | (
        traces[:, 0] == traces[:, 1 % traces.shape[1]]
    )
    some = traces[found]
    first = np.take_along_axis(some, (some != 0).argmax(axis=1)[:, None], axis=1)
    is_held = (some == first) & (first != 0)
    found[found] = (is_held | (some == 0)).all(axis=1) & (
        is_held.sum(axis=1) >= max(traces.shape[1] / 2, 8)
    )
    traces[found] = 0
    return found


def long_runs(flags: Mask, shortest: int) -> Mask:
    """Those of `flags` that lie in runs of at least so many along a row."""
    edges = np.diff(flags, axis=1, prepend=False, append=False).ravel().nonzero()[0]
    begin, end = edges.reshape(-1, 2)[np.diff(edges)[::2] >= shortest].T
    toggles = np.zeros((len(flags), flags.shape[1] + 1), np.int8)
    toggles.flat[begin], toggles.flat[end] = 1, -1
    return toggles.cumsum(axis=1, dtype=np.int8)[:, :-1] != 0


def grid(limits: Array, counts: list[int]) -> Array:
    """Even steps between each pair of limits, in every combination: (*counts, len(counts))."""
    axes = [np.linspace(low, high, n) for (low, high), n in zip(limits, counts, strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def ricker(hertz: float, times: Array) -> Array:
    phase = np.minimum((np.pi * hertz * times) ** 2, 60)
    return (1 - 2 * phase) * np.exp(-phase)


def ramp(values: Array | float, none: float, whole: float) -> Array:
    """Evidence by degrees: 0 at the value `none`, 1 at `whole`, and level beyond them."""
    return np.asarray(np.clip((values - none) / (whole - none), 0, 1), np.float32)


def lower_median(values: Array) -> Array:
    """Along the last axis. On short rows a sort is several times as fast as NumPy's own median."""
    return np.sort(values)[..., (values.shape[-1] - 1) // 2]


def weighted_quantile(
    values: Array, weights: Array, share: float, axis: int | None = None
) -> Array:
    """NumPy's own takes its rows one at a time."""
    weights = np.broadcast_to(weights, values.shape) + 1e-30
    if axis is None:
        values, weights, axis = values.ravel(), weights.ravel(), 0
    order = np.argsort(values, axis)
    totals = np.take_along_axis(weights, order, axis).cumsum(axis, float)
    ranks = np.sum(totals < share * totals.take([-1], axis), axis, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, ranks, axis), axis).squeeze(axis)


def least_from_then_on(rows: Array) -> Array:
    """The least of each value and those after it in its row."""
    return np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]


def runs(starts_run: Mask) -> Array:
    """(first, stop) of each run, given a flag on the first element of each."""
    firsts = np.flatnonzero(starts_run)
    return np.column_stack([firsts, np.append(firsts, len(starts_run))[1:]])


def consecutive(rows: Array) -> Array:
    """(first, stop) of each run of rows that follow one another."""
    return runs(np.diff(rows, prepend=-2) != 1)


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


def relative_change(new: Array, old: Array) -> float:
    return (energy(new - old) / (energy(new) or 1)) ** 0.5


def label(key: dict[str, float]) -> str:
    return ",".join(f"{name}={value:.12g}" for name, value in key.items()) or "whole file"


def spans(count: int, size: int) -> Array:
    """For each of `count` places in a row, the `size` nearest."""
    size = min(size, count)
    return np.clip(np.arange(count) - size // 2, 0, count - size)[:, None] + np.arange(size)


def spread_over(count: int, most: int) -> Array:
    """Up to `most` of `count` places, each in the middle of an equal part."""
    most = min(most, count)
    return ((np.arange(most) + 0.5) * count / most).astype(int)
