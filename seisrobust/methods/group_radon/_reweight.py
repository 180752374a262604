"""The weights of the group Radon solve. Time windows are the vector lanes."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import kernel

_TINY = np.float32(1e-30)
_FREQUENCY_REACH = 3  # to each side: more steadies the weights, and blurs dispersion


@kernel
def reweight(stack: Array, prior: Array, level: Array, row: int) -> None:
    """Replace `prior` by slowness powers that favour what the model `prior * stack` holds.

    The model's power is smoothed over neighbouring windows, slownesses and frequencies. A
    coefficient's new weight is the 3/8 power of its share at its frequency times that of its
    slowness's share over all frequencies; the weights at each frequency sum to `level`.
    Slownesses lie on a grid with `row` in each row.
    """
    frequencies, slownesses, windows = prior.shape
    size = slownesses * windows
    raw = np.zeros(windows + 2, np.float32)
    plane, across = np.empty(size, np.float32), np.empty(size, np.float32)
    energy = np.empty((frequencies, size), np.float32)
    for f in range(frequencies):
        for p in range(slownesses):
            re, im = stack[f, p, :windows], stack[f, p, windows:]
            q, out = prior[f, p], plane[p * windows :]
            for w in range(windows):
                raw[w + 1] = (q[w] * re[w]) ** 2 + (q[w] * im[w]) ** 2
            for w in range(windows):
                out[w] = raw[w + 1] + np.float32(0.5) * (raw[w] + raw[w + 2]) + _TINY
        for first in range(0, size, row * windows):
            span = slice(first, first + row * windows)
            _blur(plane[span], windows, across[span])
        _blur(across, row * windows, energy[f])

    shares, group = prior.reshape(frequencies, size), np.zeros(size, np.float32)
    lanes = np.empty(size, np.float32)
    for f in range(frequencies):
        share = shares[f]
        share[:] = 0
        for near in range(f - _FREQUENCY_REACH, f + _FREQUENCY_REACH + 1):
            _add(energy[min(max(near, 0), frequencies - 1)], share)
        _repeat(np.sqrt(level[f]) / _totals(share, windows), lanes)
        for n in range(size):
            share[n] *= lanes[n]
            group[n] += share[n]
    _repeat(np.float32(1) / _totals(group, windows), lanes)
    for n in range(size):
        group[n] *= lanes[n]
    for f in range(frequencies):
        share = shares[f]
        for n in range(size):
            root = np.sqrt(np.sqrt(share[n] * group[n] + _TINY))
            share[n] = root * np.sqrt(root)
        _repeat(level[f] / _totals(share, windows), lanes)
        for n in range(size):
            share[n] *= lanes[n]


@kernel
def _add(source: Array, target: Array) -> None:
    for n in range(len(source)):
        target[n] += source[n]


@kernel
def _blur(source: Array, stride: int, target: Array) -> None:
    for n in range(len(source)):
        target[n] = source[n]
    later, after = source[stride:], target[stride:]
    for n in range(len(later)):
        target[n] += np.float32(0.2) * later[n]
    for n in range(len(later)):
        after[n] += np.float32(0.2) * source[n]


@kernel
def _totals(plane: Array, windows: int) -> Array:
    totals = np.full(windows, _TINY)
    for first in range(0, len(plane), windows):
        row = plane[first:]
        for w in range(windows):
            totals[w] += row[w]
    return totals


@kernel
def _repeat(values: Array, plane: Array) -> None:
    for first in range(0, len(plane), len(values)):
        row = plane[first:]
        for w in range(len(values)):
            row[w] = values[w]
