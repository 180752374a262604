"""Gains in overlapping f-k windows, for noise that is white and of unit power.

Spectra are (frequency, real or imaginary, trace, window), with the traces line after line. A few
time windows are taken at once, in buffers whose rows go by line, trace and frequency.
"""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.fk_threshold import Windows
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lane_fft import FORWARD, INVERSE, buffer, clear, transform
from seisrobust.kernels.lanes import fma, full, get, load, maximum, put, store
from seisrobust.kernels.padding import WIDTH

_NEIGHBOUR = 0.12  # each neighbour's share in a coefficient's smoothed power
Axes = tuple[Windows, Windows]  # across the lines, and along them


@kernel
def apply(
    spectra: Array, guide: Array, scales: Array, axes: Axes, mirrored: bool, threshold: float
) -> None:
    """In place. With a `guide` g, c ← c |g|² / (|g|² + 1).

    With an empty one, c ← c max(0, 1 − threshold / |c|²), where |c|² is smoothed over neighbours.
    Coefficients count in units of the noise's RMS at their frequency, which `scales` gives.
    """
    across, along = axes
    bins, count, is_guided = len(spectra), spectra.shape[2], guide.size > 0
    rows = len(across.taper) * len(along.taper) * bins
    given, guiding, result = buffer(count * bins), buffer(count * bins), buffer(count * bins)
    values, spare, gains = buffer(rows), buffer(rows), np.empty((rows, 2, WIDTH), np.float32)
    for w in range(0, spectra.shape[3], WIDTH):
        _pack(spectra, scales, w, given)
        if is_guided:
            _pack(guide, scales, w, guiding)
        clear(result, 0, len(result))
        for y in across.starts:
            for x in along.starts:
                if is_guided:
                    noise = _cut(guiding, axes, (y, x, bins), mirrored, values)
                    values, spare = _transform(axes, values, spare, FORWARD)
                    _wiener_gains(values, np.float32(noise + 1e-30), gains)
                noise = _cut(given, axes, (y, x, bins), mirrored, values)
                values, spare = _transform(axes, values, spare, FORWARD)
                if not is_guided:
                    _shrinking_gains(values, len(along.taper), bins, threshold * noise, gains)
                for row in range(rows):
                    (real, imaginary), gain = get(values, (row, 0, WIDTH)), load(gains, (row, 0, 0))
                    put(values, (row, 0, WIDTH), (real * gain, imaginary * gain))
                values, spare = _transform(axes, values, spare, INVERSE)
                _paste(values, axes, (y, x, bins), result)
        for f in range(bins):
            for x in range(count):
                real, imaginary = get(result, (x * bins + f, 0, WIDTH))
                store(spectra, (f, 0, x, w), real * scales[f])
                store(spectra, (f, 1, x, w), imaginary * scales[f])


@kernel
def _pack(spectra: Array, scales: Array, w: int, rows: Array) -> None:
    for f in range(len(spectra)):
        unit = np.float32(1) / scales[f]
        for x in range(spectra.shape[2]):
            value = load(spectra, (f, 0, x, w)) * unit, load(spectra, (f, 1, x, w)) * unit
            put(rows, (x * len(spectra) + f, 0, WIDTH), value)


@kernel
def folded(index: int, count: int) -> int:
    """As if mirrored at both ends."""
    index %= 2 * count
    return min(index, 2 * count - 1 - index)


@kernel
def _cut(
    given: Array, axes: Axes, at: tuple[int, int, int], mirrored: bool, values: Array
) -> float:
    """Returns the noise power in it, which is less if it hangs over an edge."""
    (across, along), (y, x, bins), noise = axes, at, 0.0
    for j in range(len(across.taper)):
        for i in range(len(along.taper)):
            is_inside = 0 <= y + j < across.length and 0 <= x + i < along.length
            weight = across.taper[j] * along.taper[i] * np.float32(mirrored or is_inside)
            source = folded(y + j, across.length) * along.length + folded(x + i, along.length)
            noise, target = noise + weight * weight, j * len(along.taper) + i
            for f in range(bins):
                real, imaginary = get(given, (source * bins + f, 0, WIDTH))
                put(values, (target * bins + f, 0, WIDTH), (real * weight, imaginary * weight))
    return noise


@kernel
def _paste(values: Array, axes: Axes, at: tuple[int, int, int], result: Array) -> None:
    (across, along), (y, x, bins) = axes, at
    height, width = len(across.taper), len(along.taper)
    overlap = np.float32(1 / (min(height, 2) * min(width, 2)))
    for j in range(max(-y, 0), min(height, across.length - y)):
        for i in range(max(-x, 0), min(width, along.length - x)):
            weight, target = (
                across.taper[j] * along.taper[i] * overlap,
                (y + j) * along.length + x + i,
            )
            for f in range(bins):
                a, b = get(values, ((j * width + i) * bins + f, 0, WIDTH))
                c, d = get(result, (target * bins + f, 0, WIDTH))
                put(result, (target * bins + f, 0, WIDTH), (fma(a, weight, c), fma(b, weight, d)))


@kernel
def _transform(axes: Axes, values: Array, spare: Array, inverse: np.bool_) -> tuple[Array, Array]:
    across, along = axes
    line = len(values) // len(across.taper)
    values, spare = transform(across.plan, line, values, spare, inverse)
    for first in range(0, len(values), line):
        own = values[first : first + line], spare[first : first + line]
        transform(along.plan, line // len(along.taper), own[0], own[1], inverse)
    return (spare, values) if len(along.plan.radices) % 2 else (values, spare)


@kernel
def _wiener_gains(values: Array, noise: np.float32, gains: Array) -> None:
    for row in range(len(values)):
        real, imaginary = get(values, (row, 0, WIDTH))
        signal = fma(real, real, imaginary * imaginary)
        store(gains, (row, 0, 0), signal / (signal + noise))


@kernel
def _shrinking_gains(values: Array, width: int, bins: int, threshold: float, gains: Array) -> None:
    """The second half of each row of `gains` holds the power, smoothed over frequency."""
    for first in range(0, len(values), bins):
        real, imaginary = get(values, (first, 0, WIDTH))
        before, own = full(0), fma(real, real, imaginary * imaginary)
        for row in range(first, first + bins):
            real, imaginary = get(values, (min(row + 1, first + bins - 1), 0, WIDTH))
            after = fma(real, real, imaginary * imaginary)
            store(gains, (row, 1, 0), fma(before + after, _NEIGHBOUR, own * (1 - 2 * _NEIGHBOUR)))
            before, own = own, after
    line, rows = width * bins, len(values)
    for first in range(0, rows, bins):
        start = first - first % line
        left, right = start + (first - bins) % line, start + (first + bins) % line
        above, below = (first - line) % rows, (first + line) % rows
        for f in range(bins):
            around = load(gains, (left + f, 1, 0)) + load(gains, (right + f, 1, 0))
            around += load(gains, (above + f, 1, 0)) + load(gains, (below + f, 1, 0))
            level = fma(around, _NEIGHBOUR, load(gains, (first + f, 1, 0)) * (1 - 4 * _NEIGHBOUR))
            store(gains, (first + f, 0, 0), maximum(level - threshold, full(0)) / (level + 1e-30))
