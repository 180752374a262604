"""The weights of the group Radon solve. Time windows are the vector lanes."""

from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, maximum, rough_power, sqrt, store
from seisrobust.kernels.padding import WIDTH
from seisrobust.kernels.slant_stack import stack_one
from seisrobust.kernels.smoothing import smooth_rows

_TINY = 1e-30
_NEXT_WINDOW, _NEXT_SLOWNESS = 0.5, 0.2  # their weights in a smoothed power
_SHARPNESS = 3 / 8  # exponent of the power that gives a weight
_FLOOR = 1e-6, 1e-14  # under the signal's level: a share of its peak, and a least power
_LEAST_NOISE = np.float32(1e-4)  # of the signal's power: keeps float32 systems well posed


@kernel
def first_guess(
    data: Array, signal: Array, erratic: Array, traces: Array
) -> tuple[Array, Array, Array]:
    """For some traces: a solution that weighs each by its trust, the signal's level, its floor."""
    frequencies, _, windows = signal.shape
    solution = np.empty((frequencies, 2, len(traces), windows), np.float32)
    level, floor = np.empty((frequencies, windows), np.float32), np.empty(windows, np.float32)
    for w in range(0, windows, WIDTH):
        peak = full(0)
        for f in range(frequencies):
            total = full(0)
            for at in traces:
                total += load(signal, (f, at, w))
            store(level, (f, w), total / len(traces))
            peak = maximum(peak, total / len(traces))
        store(floor, (w,), fma(peak, _FLOOR[0], _FLOOR[1]))
        for f in range(frequencies):
            own, trusts = load(level, (f, w)) + load(floor, (w,)), full(0)
            store(level, (f, w), own)
            for at in traces:
                trusts += 1 / (load(erratic, (f, at, w)) + own)
            for x, at in enumerate(traces):
                share = 1 / ((load(erratic, (f, at, w)) + own) * trusts)
                for part in range(2):
                    store(solution, (f, part, x, w), load(data, (f, part, at, w)) * share)
    return solution, level, floor


@kernel
def reweight(
    middle: Array, pairs: Array, solution: Array, prior: Array, level: Array, row: int
) -> None:
    """Replace `prior` by slowness powers that favour what the model, prior × Lᴴ solution, holds.

    The model's power is smoothed over neighbouring windows, slownesses and frequencies. A
    coefficient's new weight is a power of its share at its frequency times its slowness's share
    over all frequencies; the weights at each frequency sum to `level`. Slownesses lie on a grid
    with `row` in each row.
    """
    frequencies, slownesses, windows = prior.shape
    assert not windows % WIDTH
    energy = _energy(middle, pairs, solution, prior, row)
    group, scales = np.zeros_like(prior[0]), np.empty_like(level)
    _over_frequencies(energy.reshape(frequencies, -1), prior.reshape(frequencies, -1))
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            total = full(_TINY)
            for p in range(slownesses):
                total += load(prior, (f, p, w))
            scale = sqrt(load(level, (f, w))) / total
            store(scales, (f, w), scale)
            for p in range(slownesses):
                store(group, (p, w), fma(load(prior, (f, p, w)), scale, load(group, (p, w))))
    for w in range(0, windows, WIDTH):
        total = full(_TINY)
        for p in range(slownesses):
            total += load(group, (p, w))
        for p in range(slownesses):
            store(group, (p, w), load(group, (p, w)) / total)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            scale, total = load(scales, (f, w)), full(_TINY)
            for p in range(slownesses):
                both = fma(load(prior, (f, p, w)) * scale, load(group, (p, w)), _TINY)
                weight = rough_power(both, _SHARPNESS)
                store(prior, (f, p, w), weight)
                total += weight
            scale = load(level, (f, w)) / total
            for p in range(slownesses):
                store(prior, (f, p, w), load(prior, (f, p, w)) * scale)


@kernel
def _over_frequencies(energy: Array, sums: Array) -> None:
    """The sum over three to each side."""
    for f in range(len(energy)):
        a, b, c = max(f - 1, 0), max(f - 2, 0), max(f - 3, 0)
        x, y, z = min(f + 1, len(sums) - 1), min(f + 2, len(sums) - 1), min(f + 3, len(sums) - 1)
        for n in range(0, sums.shape[1], WIDTH):
            below = load(energy, (a, n)) + load(energy, (b, n)) + load(energy, (c, n))
            above = load(energy, (x, n)) + load(energy, (y, n)) + load(energy, (z, n))
            store(sums, (f, n), below + load(energy, (f, n)) + above)


@kernel
def _energy(middle: Array, pairs: Array, solution: Array, prior: Array, row: int) -> Array:
    frequencies, slownesses, windows = prior.shape
    energy, stack = np.empty_like(prior), np.empty((2, slownesses, windows), np.float32)
    raw = np.zeros((slownesses, windows + 2), np.float32)
    for f in range(frequencies):
        stack_one(middle[f], pairs[f], solution[f], stack)
        for p in range(slownesses):
            for w in range(0, windows, WIDTH):
                weight = load(prior, (f, p, w))
                re, im = weight * load(stack, (0, p, w)), weight * load(stack, (1, p, w))
                store(raw, (p, w + 1), fma(re, re, fma(im, im, _TINY)))
        for first in range(0, slownesses, row):
            for w in range(0, windows, WIDTH):
                before, own = full(0), _along(raw, first, w)
                for p in range(first, first + row):
                    after = _along(raw, p + 1, w) if p + 1 < first + row else full(0)
                    store(energy, (f, p, w), fma(before + after, _NEXT_SLOWNESS, own))
                    before, own = own, after
        for first in range(row if row < slownesses else 0):
            for w in range(0, windows, WIDTH):
                before, own = full(0), load(energy, (f, first, w))
                for p in range(first, slownesses, row):
                    after = load(energy, (f, p + row, w)) if p + row < slownesses else full(0)
                    store(energy, (f, p, w), fma(before + after, _NEXT_SLOWNESS, own))
                    before, own = own, after
    return energy


@kernel
def _along(raw: Array, p: int, w: int) -> Any:
    return fma(load(raw, (p, w)) + load(raw, (p, w + 2)), _NEXT_WINDOW, load(raw, (p, w + 1)))


@kernel
def update_powers(
    data: Array,
    solution: Array,
    precision: Array,
    erratic: Array,
    level: Array,
    floor: Array,
    steady: Array,
) -> None:
    """In place: the signal's `level`, and the likeliest `steady` noise."""
    frequencies, traces, windows = precision.shape
    signal, excess = np.empty_like(level), np.empty_like(level)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            trusted = trusts = misfit = precisions = full(0)
            for x in range(traces):
                noise = load(erratic, (f, x, w))
                trust = 1 / (noise + load(level, (f, w)))
                for part in range(2):
                    solved = load(solution, (f, part, x, w))
                    clean = load(data, (f, part, x, w)) - noise * solved
                    trusted, misfit = (
                        fma(trust * clean, clean, trusted),
                        fma(solved, solved, misfit),
                    )
                trusts, precisions = trusts + trust, precisions + load(precision, (f, x, w))
            store(signal, (f, w), trusted / trusts)
            store(excess, (f, w), misfit / precisions * load(steady, (f, 0, w)))
    # Numba would compile it anew for each literal integer.
    signal = smooth_rows(signal, np.intp(1), windows, np.float32(0))
    excess = smooth_rows(excess, np.intp(2), windows, np.float32(0.5))
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            new = load(signal, (f, w)) + load(floor, (w,))
            store(level, (f, w), new)
            store(steady, (f, 0, w), fma(new, _LEAST_NOISE, load(excess, (f, w))))


@kernel
def add_misfit(
    solution: Array,
    precision: Array,
    erratic: Array,
    steady: Array,
    traces: Array,
    weights: Array,
    residual: Array,
    expected: Array,
) -> None:
    for f, x in np.ndindex(precision.shape[:2]):
        at, weight = traces[x], weights[x]
        for w in range(0, precision.shape[2], WIDTH):
            variance = 1 / load(precision, (f, x, w))
            usual = maximum(variance - load(erratic, (f, x, w)), load(steady, (f, 0, w)))
            store(expected, (f, at, w), fma(weight, usual, load(expected, (f, at, w))))
            for part in range(2):
                own = weight * variance * load(solution, (f, part, x, w))
                store(residual, (f, part, at, w), load(residual, (f, part, at, w)) + own)
