"""Kernels of the short-time transform. Windows are the lanes.

A window's even and odd samples are the real and imaginary parts of a signal half as long, whose
transform Z gives the window's own: X[k] = a[k] Z[k] + b[k] Z*[−k].

Spectra are (frequency, real or imaginary, trace, window).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lane_fft import FORWARD, INVERSE, Plan, buffer, clear, plan, transform
from seisrobust.kernels.lanes import fma, get, load, put, store, transposed
from seisrobust.kernels.padding import WIDTH

_ROWS = 192  # of a transform's buffer, that stay in the first cache


class Frames(NamedTuple):
    """A trace's first window begins `leads` samples before it, less its `fractions` of one."""

    plan: Plan  # for a hop, which is half of a window
    leads: Array
    fractions: Array
    mirrored: bool


def framed(window: int, leads: Array, fractions: Array, mirrored: bool) -> Frames:
    return Frames(plan(window // 2), leads.astype(np.int64), fractions, mirrored)


@kernel
def analyse(traces: Array, frames: Frames, low: int, spectra: Array) -> None:
    """From frequency `low` up."""
    hop, groups = len(frames.plan.roots), spectra.shape[3] // WIDTH
    padded, (values, spare), shapes, most = _room(frames, groups)
    taper, weights = shapes[:2]
    for x in range(len(traces)):
        _pad(traces[x], frames.leads[x], frames.mirrored, padded)
        if not x or frames.fractions[x] != frames.fractions[x - 1]:
            _delay(frames.fractions[x], shapes)
        for first in range(0, groups, most):
            batch = min(most, groups - first)
            for g in range(batch):
                for t in range(0, 2 * hop, WIDTH):
                    block = _columns(padded, (first + g) * WIDTH * hop + t, hop)
                    for n in range(0, WIDTH, 2):
                        pair = block[n] * taper[t + n], block[n + 1] * taper[t + n + 1]
                        put(values, ((t + n) // 2 * batch + g, 0, WIDTH), pair)
            values, spare = transform(frames.plan, batch, values, spare, FORWARD)
            for f in range(len(spectra)):
                k = low + f
                own, opposite = (k * batch, (hop - k) * batch) if 0 < k < hop else (0, 0)
                a, b, c, d = weights[k, 0], weights[k, 1], weights[k, 2], weights[k, 3]
                for g in range(batch):
                    both = get(values, (own + g, 0, WIDTH)) + get(values, (opposite + g, 0, WIDTH))
                    store(spectra, (f, 0, x, (first + g) * WIDTH), _dot(both, (a, -b, c, d)))
                    store(spectra, (f, 1, x, (first + g) * WIDTH), _dot(both, (b, a, d, -c)))


@kernel
def synthesise(spectra: Array, frames: Frames, low: int, traces: Array) -> None:
    """The transpose of `analyse`, with each frequency but 0 Hz and Nyquist counted twice."""
    hop, groups = len(frames.plan.roots), spectra.shape[3] // WIDTH
    padded, (values, spare), shapes, most = _room(frames, groups)
    taper, weights = shapes[:2]
    for x in range(len(traces)):
        padded[:] = 0
        if not x or frames.fractions[x] != frames.fractions[x - 1]:
            _delay(frames.fractions[x], shapes)
        for first in range(0, groups, most):
            batch = min(most, groups - first)
            clear(values, 0, hop * batch)
            for f in range(len(spectra)):
                k = low + f
                own, opposite = (k * batch, (hop - k) * batch) if 0 < k < hop else (0, 0)
                count = np.float32(1 if own else 0.5)
                a, b, c, d = weights[k, 0], weights[k, 1], weights[k, 2], weights[k, 3]
                a, b, c, d = count * a, count * b, count * c, count * d
                for g in range(batch):
                    w = (first + g) * WIDTH
                    value = load(spectra, (f, 0, x, w)), load(spectra, (f, 1, x, w))
                    _add(values, own + g, value, (a, b, -b, a))
                    _add(values, opposite + g, value, (c, d, d, -c))
            values, spare = transform(frames.plan, batch, values, spare, INVERSE)
            for g in range(batch):
                for t in range(0, 2 * hop, WIDTH):
                    row, shape = t // 2 * batch + g, load(taper, (t,))
                    block = transposed(
                        get(values, (row, 0, WIDTH))
                        + get(values, (row + batch, 0, WIDTH))
                        + get(values, (row + 2 * batch, 0, WIDTH))
                        + get(values, (row + 3 * batch, 0, WIDTH))
                    )
                    for n in range(WIDTH):
                        at = (((first + g) * WIDTH + n) * hop + t,)
                        store(padded, at, fma(block[n], shape, load(padded, at)))
        trace, inside = traces[x], padded[frames.leads[x] :]
        for t in range(len(trace)):
            trace[t] = inside[t]


@kernel
def _columns(trace: Array, at: int, hop: int) -> Any:
    """Eight samples from `at` on, with those of the next windows in their other lanes."""
    return transposed((
        load(trace, (at,)), load(trace, (at + hop,)),
        load(trace, (at + 2 * hop,)), load(trace, (at + 3 * hop,)),
        load(trace, (at + 4 * hop,)), load(trace, (at + 5 * hop,)),
        load(trace, (at + 6 * hop,)), load(trace, (at + 7 * hop,)),
    ))  # fmt: skip


@kernel
def _dot(values: Any, weights: Any) -> Any:
    first = fma(values[0], weights[0], values[1] * weights[1])
    return fma(values[2], weights[2], fma(values[3], weights[3], first))


@kernel
def _add(values: Array, row: int, value: Any, matrix: Any) -> None:
    real, imaginary = get(values, (row, 0, WIDTH))
    real = fma(value[0], matrix[0], fma(value[1], matrix[1], real))
    imaginary = fma(value[0], matrix[2], fma(value[1], matrix[3], imaginary))
    put(values, (row, 0, WIDTH), (real, imaginary))


@kernel
def _room(frames: Frames, groups: int) -> Any:
    """For a trace, for transforms and for `_delay`; and how many `groups` of lanes go at once."""
    hop = len(frames.plan.roots)
    most, rows = max(_ROWS // hop, 1), hop + WIDTH // 2
    padded, taper = (
        np.zeros(groups * WIDTH * hop + 2 * rows, np.float32),
        np.zeros(2 * rows, np.float32),
    )
    weights, waves = np.empty((hop + 1, 4), np.float32), np.empty((2, hop + 1), np.complex128)
    for n in range(hop + 1):
        waves[0, n], waves[1, n] = _turn((n + 0.5) / (4 * hop)), _turn(-n / (2 * hop))
    return padded, (buffer(rows * most), buffer(rows * most)), (taper, weights, waves), most


@kernel
def _delay(fraction: float, shapes: Any) -> None:
    """The taper later by a `fraction` of a sample, and the a and b that move its contents back."""
    taper, weights, waves = shapes
    hop = len(weights) - 1
    turn = _turn(fraction / (4 * hop))
    for t in range(hop):
        wave = waves[0, t] * turn.conjugate()
        taper[t], taper[hop + t] = wave.imag, wave.real
    phase = 0.5 / math.sqrt(hop) + 0j
    for k in range(hop + 1):
        a, b = phase * (1 - 1j * waves[1, k]), phase * (1 + 1j * waves[1, k])
        weights[k, 0], weights[k, 1], weights[k, 2], weights[k, 3] = a.real, a.imag, b.real, b.imag
        phase *= turn * turn


@kernel
def _turn(cycles: float) -> complex:
    return complex(math.cos(2 * math.pi * cycles), math.sin(2 * math.pi * cycles))


@kernel
def _pad(trace: Array, lead: int, mirrored: bool, padded: Array) -> None:
    inside = padded[lead:]
    padded[:lead], inside[len(trace) :] = 0, 0
    for t in range(len(trace)):
        inside[t] = trace[t]
    for t in range(min(lead, len(trace)) * mirrored):
        padded[lead - 1 - t] = trace[t]
    for t in range(min(len(inside) - len(trace), len(trace)) * mirrored):
        inside[len(trace) + t] = trace[len(trace) - 1 - t]
