"""The sums of a frequency-domain Radon transform, by Horner's rule. Frequencies are the lanes.

Spectra lie in strips, as (strip, row, real or imaginary, lane).
"""

from typing import Any

import numpy as np

from seisrobust.arrays import Array, remembered
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, store
from seisrobust.kernels.padding import WIDTH

_TOGETHER = 3  # traces in a pass


@remembered(4)
def phases(delays: Array, hertz: Array) -> Array:
    """exp(−2πi f delay) as (strip, run, trace, real or imaginary, lane)."""
    strips = np.pad(hertz, (0, -len(hertz) % WIDTH)).reshape(-1, 1, 1, WIDTH)
    turns = strips * np.pad(delays, ((0, 0), (0, -delays.shape[1] % _TOGETHER)))[..., None]
    angles = ((np.round(turns) - turns) * (2 * np.pi)).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=3)


@kernel
def to_strips(spectrum: Array, low: int, high: int) -> Array:
    rows = len(spectrum) + -len(spectrum) % _TOGETHER
    strips = np.zeros((-((low - high) // WIDTH), rows, 2, WIDTH), np.float32)
    for row in range(len(spectrum)):
        source = spectrum[row, low:high]
        for f in range(len(source)):
            strips[f // WIDTH, row, 0, f % WIDTH] = source[f].real
            strips[f // WIDTH, row, 1, f % WIDTH] = source[f].imag
    return strips


@kernel
def from_strips(strips: Array, low: int, high: int, spectrum: Array) -> None:
    for row in range(len(spectrum)):
        spectrum[row, :low] = spectrum[row, high:] = 0
        target = spectrum[row, low:high]
        for f in range(len(target)):
            b, lane = f // WIDTH, f % WIDTH
            target[f] = complex(strips[b, row, 0, lane], strips[b, row, 1, lane])


# Complex lanes are pairs of a real and an imaginary part.
@kernel
def _at(values: Array, place: tuple[int, ...]) -> Any:
    return load(values, (*place, 0, 0)), load(values, (*place, 1, 0))


@kernel
def _add(values: Array, place: tuple[int, ...], z: Any) -> None:
    store(values, (*place, 0, 0), load(values, (*place, 0, 0)) + z[0])
    store(values, (*place, 1, 0), load(values, (*place, 1, 0)) + z[1])


@kernel
def _turned(z: Any, by: Any, plus: Any) -> Any:
    return fma(z[0], by[0], fma(-z[1], by[1], plus[0])), fma(z[0], by[1], fma(z[1], by[0], plus[1]))


@kernel
def _turned_back(z: Any, by: Any) -> Any:
    return fma(z[0], by[0], z[1] * by[1]), fma(-z[0], by[1], z[1] * by[0])


@kernel
def spread(panel: Array, edges: Array, first: Array, step: Array) -> Array:
    gather = np.zeros((len(step), step.shape[2], 2, WIDTH), np.float32)
    for strip, run in np.ndindex(step.shape[:2]):
        for x in range(0, step.shape[2], _TOGETHER):
            a = b = c = zero = full(0), full(0)
            for p in range(edges[run + 1] - 1, edges[run] - 1, -1):
                m = _at(panel, (strip, p))
                a = _turned(a, _at(step, (strip, run, x)), m)
                b = _turned(b, _at(step, (strip, run, x + 1)), m)
                c = _turned(c, _at(step, (strip, run, x + 2)), m)
            for n, each in enumerate((a, b, c)):
                _add(gather, (strip, x + n), _turned(each, _at(first, (strip, run, x + n)), zero))
    return gather


@kernel
def stack(gather: Array, edges: Array, first: Array, step: Array) -> Array:
    panel = np.zeros((len(step), edges[-1], 2, WIDTH), np.float32)
    for strip, run in np.ndindex(step.shape[:2]):
        for x in range(0, step.shape[2], _TOGETHER):
            a = _turned_back(_at(gather, (strip, x)), _at(first, (strip, run, x)))
            b = _turned_back(_at(gather, (strip, x + 1)), _at(first, (strip, run, x + 1)))
            c = _turned_back(_at(gather, (strip, x + 2)), _at(first, (strip, run, x + 2)))
            for p in range(edges[run], edges[run + 1]):
                _add(panel, (strip, p), (a[0] + b[0] + c[0], a[1] + b[1] + c[1]))
                a = _turned_back(a, _at(step, (strip, run, x)))
                b = _turned_back(b, _at(step, (strip, run, x + 1)))
                c = _turned_back(c, _at(step, (strip, run, x + 2)))
    return panel
