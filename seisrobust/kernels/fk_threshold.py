"""Thresholding in overlapping f-k windows, in one pass over short-time spectra.

Spectra are (frequency, real or imaginary, trace, window), with the traces line after line. The
transform along a line is shared by all the windows across the lines.
"""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lane_fft import FORWARD, INVERSE, Plan, buffer, clear, plan, transform
from seisrobust.kernels.lanes import fma, full, get, load, maximum, put, store, total
from seisrobust.kernels.padding import WIDTH

_ROWS = 640  # of a transform's buffer, that stay in the cache


class Windows(NamedTuple):
    """Half-overlapping, along an axis of `length` traces or lines. The taper has unit energy."""

    length: int
    starts: Array
    taper: Array
    plan: Plan


def windows(length: int, starts: Array, taper: Array) -> Windows:
    return Windows(length, starts, taper / np.linalg.norm(taper), plan(len(taper)))


@kernel
def threshold(spectra: Array, across: Windows, along: Windows, powers: Array) -> None:
    """In place, c ← c max(0, 1 − power / |c|²), with one of `powers` for each frequency."""
    lines, size, groups = across.length, len(along.taper), spectra.shape[3] // WIDTH
    most = min(max(_ROWS // (size * lines), 1), groups)
    rows, few = size * lines * most, size * len(across.taper) * most
    slab, spare, kept, carried = buffer(rows), buffer(rows), buffer(rows), buffer(rows)
    small = buffer(few), buffer(few)
    for f in range(len(spectra)):
        for first in range(0, groups, most):
            cells = min(most, groups - first)
            batch = lines * cells
            clear(carried, 0, size // 2 * batch)
            for start in along.starts:
                _cut(spectra[f], along, (start, lines, first, cells), slab)
                slab, spare = transform(along.plan, batch, slab, spare, FORWARD)
                if len(across.taper) == 1:
                    any_left = _shrink(slab, size * batch, powers[f])
                else:
                    any_left = _across(slab, kept, small, across, (size, cells), powers[f])
                    slab, kept = kept, slab
                if any_left:
                    slab, spare = transform(along.plan, batch, slab, spare, INVERSE)
                _paste(slab, carried, along, (start, lines, first, cells), spectra[f])


@kernel
def powers(spectra: Array, lines: int, along: Windows) -> Array:
    """Of windows along each line, as (frequency, place on the line, wavenumber, line, window)."""
    size, groups = len(along.taper), spectra.shape[3] // WIDTH
    slab, spare = buffer(size * lines * groups), buffer(size * lines * groups)
    found = np.empty((len(spectra), len(along.starts), len(slab) * WIDTH), np.float32)
    for f in range(len(spectra)):
        for n, start in enumerate(along.starts):
            _cut(spectra[f], along, (start, lines, 0, groups), slab)
            slab, spare = transform(along.plan, lines * groups, slab, spare, FORWARD)
            for row in range(len(slab)):
                real, imaginary = get(slab, (row, 0, WIDTH))
                store(found, (f, n, row * WIDTH), fma(real, real, imaginary * imaginary))
    return found.reshape(len(spectra), len(along.starts), size, lines, -1)


@kernel
def _cut(spectra: Array, along: Windows, place: tuple[int, int, int, int], slab: Array) -> None:
    """A tapered window along all lines, for some `cells` of lanes. Rows go by trace, then line."""
    (start, lines, first, cells), size = place, len(along.taper)
    low, high, batch = max(-start, 0), min(size, along.length - start), lines * cells
    clear(slab, 0, low * batch)
    clear(slab, high * batch, size * batch)
    for i in range(low, high):
        weight = along.taper[i]
        for y in range(lines):
            x, row = y * along.length + start + i, i * batch + y * cells
            for g in range(cells):
                w = (first + g) * WIDTH
                real, imaginary = load(spectra, (0, x, w)), load(spectra, (1, x, w))
                put(slab, (row + g, 0, WIDTH), (real * weight, imaginary * weight))


@kernel
def _paste(
    slab: Array, carried: Array, along: Windows, place: tuple[int, int, int, int], spectra: Array
) -> None:
    """Undoes `_cut`. No later window reads the first half, which is whole with what was `carried`.

    The second half is carried on to the next window, if there is one.
    """
    (start, lines, first, cells), size = place, len(along.taper)
    hop, batch, is_last = max(size // 2, 1), lines * cells, start == along.starts[-1]
    for i in range(max(-start, 0), min(size, along.length - start)):
        weight = along.taper[i] * np.float32(hop / size)
        for y in range(lines):
            x, row = y * along.length + start + i, i * batch + y * cells
            for g in range(cells):
                a, b = get(slab, (row + g, 0, WIDTH))
                c, d = get(carried, (row + g, 0, WIDTH)) if i < hop else (full(0), full(0))
                a, b, w = fma(a, weight, c), fma(b, weight, d), (first + g) * WIDTH
                if i < hop or is_last:
                    store(spectra, (0, x, w), a)
                    store(spectra, (1, x, w), b)
                else:
                    put(carried, (row + g - hop * batch, 0, WIDTH), (a, b))


@kernel
def _across(
    slab: Array,
    kept: Array,
    small: tuple[Array, Array],
    across: Windows,
    sizes: tuple[int, int],
    power: np.float32,
) -> bool:
    """The rows of `slab` and `kept` go by wavenumber, line and cell. Says if anything is left."""
    (size, cells), height, (values, spare) = sizes, len(across.taper), small
    batch, stride, any_left = size * cells, across.length * cells, False
    clear(kept, 0, size * stride)
    for start in across.starts:
        low, high = max(-start, 0), min(height, across.length - start)
        clear(values, 0, low * batch)
        clear(values, high * batch, height * batch)
        for j in range(low, high):
            weight = across.taper[j]
            for g in range(cells):
                source, target = (start + j) * cells + g, j * batch + g * size
                for k in range(size):
                    real, imaginary = get(slab, (k * stride + source, 0, WIDTH))
                    put(values, (target + k, 0, WIDTH), (real * weight, imaginary * weight))
        values, spare = transform(across.plan, batch, values, spare, FORWARD)
        if not _shrink(values, height * batch, power):
            continue
        values, spare = transform(across.plan, batch, values, spare, INVERSE)
        any_left = True
        for j in range(low, high):
            weight = across.taper[j] * np.float32(0.5)
            for g in range(cells):
                source, target = j * batch + g * size, (start + j) * cells + g
                for k in range(size):
                    at = k * stride + target, 0, WIDTH
                    (a, b), (c, d) = get(values, (source + k, 0, WIDTH)), get(kept, at)
                    put(kept, at, (fma(a, weight, c), fma(b, weight, d)))
    return any_left


@kernel
def _shrink(values: Array, rows: int, power: np.float32) -> bool:
    """Says if anything is left."""
    gains = full(0)
    for row in range(rows):
        real, imaginary = get(values, (row, 0, WIDTH))
        gain = maximum(1 - power / fma(real, real, fma(imaginary, imaginary, 1e-30)), full(0))
        put(values, (row, 0, WIDTH), (real * gain, imaginary * gain))
        gains += gain
    return bool(total(gains) > 0)
