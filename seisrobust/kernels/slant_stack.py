"""Slant stacks of short-time spectra. Time windows are the lanes.

`middle` and `pairs` are the two halves of `core.plane_waves.Phases`.
"""

from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, store
from seisrobust.kernels.padding import WIDTH


@kernel
def _turned(re: Any, im: Any, cos: float, sin: float) -> tuple[Any, Any]:
    return fma(re, cos, im * -sin), fma(im, cos, re * sin)


@kernel
def stack_all(middle: Array, pairs: Array, traces: Array, model: Array) -> None:
    for f in range(len(traces)):
        stack_one(middle[f], pairs[f], traces[f], model[f])


@kernel
def stack_one(middle: Array, pairs: Array, traces: Array, model: Array) -> None:
    """Lᴴ d at one frequency."""
    count, last = len(middle), model.shape[1] - 1
    level = np.empty((count, 2, WIDTH), np.float32)
    for w in range(0, traces.shape[-1], WIDTH):
        for x in range(count):
            re, im = load(traces, (0, x, w)), load(traces, (1, x, w))
            re, im = _turned(re, im, middle[x, 0], -middle[x, 1])
            store(level, (x, 0, 0), re)
            store(level, (x, 1, 0), im)
        for p in range(len(pairs)):
            cos_re = cos_im = sin_re = sin_im = full(0)
            for x in range(count):
                re, im = load(level, (x, 0, 0)), load(level, (x, 1, 0))
                cos, sin = pairs[p, x, 0], pairs[p, x, 1]
                cos_re, cos_im = fma(cos, re, cos_re), fma(cos, im, cos_im)
                sin_re, sin_im = fma(sin, re, sin_re), fma(sin, im, sin_im)
            store(model, (0, p, w), cos_re + sin_im)
            store(model, (1, p, w), cos_im - sin_re)
            store(model, (0, last - p, w), cos_re - sin_im)
            store(model, (1, last - p, w), cos_im + sin_re)


@kernel
def covariances(middle: Array, pairs: Array, powers: Array) -> Array:
    """L q for real q as (frequency, slowness, window): at lags, the covariances of those powers."""
    frequencies, slownesses, windows = powers.shape
    assert not windows % WIDTH
    half, count = pairs.shape[1:3]
    result = np.empty((frequencies, 2, count, windows), np.float32)
    folded = np.empty((half, 2, WIDTH), np.float32)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            for p in range(half):
                mirror = slownesses - 1 - p
                one, other = load(powers, (f, p, w)), load(powers, (f, mirror, w)) * (mirror > p)
                store(folded, (p, 0, 0), one + other)
                store(folded, (p, 1, 0), one - other)
            for x in range(0, count, 2):  # two at a time, so that neither waits for its last sum
                y = min(x + 1, count - 1)
                x_re = x_im = y_re = y_im = full(0)
                for p in range(half):
                    even, odd = load(folded, (p, 0, 0)), load(folded, (p, 1, 0))
                    x_re, x_im = (
                        fma(pairs[f, p, x, 0], even, x_re),
                        fma(pairs[f, p, x, 1], odd, x_im),
                    )
                    y_re, y_im = (
                        fma(pairs[f, p, y, 0], even, y_re),
                        fma(pairs[f, p, y, 1], odd, y_im),
                    )
                for at, re, im in ((x, x_re, x_im), (y, y_re, y_im)):
                    re, im = _turned(re, im, middle[f, at, 0], middle[f, at, 1])
                    store(result, (f, 0, at, w), re)
                    store(result, (f, 1, at, w), im)
    return result


@kernel
def add_predicted(
    sources: Any,
    phases: Any,
    solution: Array,
    prior: Array,
    targets: Array,
    weights: Array,
    out: Array,
) -> None:
    """L (prior × Lᴴ solution) at some `targets`, from the phases of the sources and of those."""
    (middle, pairs), (slownesses, windows) = phases, prior.shape[1:]
    model = np.empty((2, slownesses, windows), np.float32)
    folded = np.empty((pairs.shape[1], 4, WIDTH), np.float32)
    for f in range(len(prior)):
        stack_one(sources[0][f], sources[1][f], solution[f], model)
        for w in range(0, windows, WIDTH):
            for p in range(len(folded)):
                mirror = slownesses - 1 - p
                near, far = load(prior, (f, p, w)), load(prior, (f, mirror, w)) * (mirror > p)
                for part in range(2):
                    one, other = (
                        near * load(model, (part, p, w)),
                        far * load(model, (part, mirror, w)),
                    )
                    store(folded, (p, part, 0), one + other)
                    store(folded, (p, 2 + part, 0), one - other)
            for x, at in enumerate(targets):
                cos_re = cos_im = sin_re = sin_im = full(0)
                for p in range(len(folded)):
                    cos, sin = pairs[f, p, x, 0], pairs[f, p, x, 1]
                    cos_re = fma(cos, load(folded, (p, 0, 0)), cos_re)
                    cos_im = fma(cos, load(folded, (p, 1, 0)), cos_im)
                    sin_re = fma(sin, load(folded, (p, 2, 0)), sin_re)
                    sin_im = fma(sin, load(folded, (p, 3, 0)), sin_im)
                re, im = _turned(cos_re - sin_im, cos_im + sin_re, middle[f, x, 0], middle[f, x, 1])
                store(out, (f, 0, at, w), fma(re, weights[x], load(out, (f, 0, at, w))))
                store(out, (f, 1, at, w), fma(im, weights[x], load(out, (f, 1, at, w))))
