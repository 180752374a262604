"""An AGC and a prediction-error filter. Each takes one trace at a time, in the cache."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import SLACK, slide

_FAINTEST = 1e-13  # of a trace's energy: a running sum is no surer than that


@kernel
def divided_by_rms(traces: Array, recorded: Array, half: int) -> Array:
    """By that of the recorded samples within `half` to each side."""
    samples = traces.shape[1]
    result = np.empty_like(traces)
    energies = np.zeros(samples + 2 * half + 1)
    counts = np.zeros(samples + 2 * half + 1, np.int32)
    later_energies = energies[2 * half + 1 :]
    later_counts = counts[2 * half + 1 :]
    running_energies = energies[half + 1 :]
    running_counts = counts[half + 1 :]
    for x in range(len(traces)):
        energy = 0.0
        count = 0
        for t in range(samples):
            energy += np.float64(traces[x, t]) ** 2
            count += recorded[x, t]
            running_energies[t] = energy
            running_counts[t] = count
        running_energies[samples:] = energy
        running_counts[samples:] = count
        # In units of the trace's own energy, the roots fit single precision, which is quicker.
        unit = 1 / energy if energy else 0.0
        root = np.sqrt(unit)
        for t in range(samples):
            share = np.float32(max((later_energies[t] - energies[t]) * unit, _FAINTEST))
            gain = np.sqrt(np.float32(later_counts[t] - counts[t]) / share)
            result[x, t] = np.float32(traces[x, t] * root) * gain
    return result


@kernel
def prediction_errors(
    traces: Array, energies: Array, spans: Array, first: int, last: int, whitening: float
) -> Array:
    """Each trace less its prediction from lags `first` to `last`, as designed in its span."""
    samples = traces.shape[1]
    result = traces.copy()
    design = np.zeros(samples + last + SLACK, np.float32)
    autocorrelation = np.empty(last + SLACK, np.float32)
    history = np.zeros(samples + last + SLACK, np.float32)
    predicted = np.empty(samples + SLACK, np.float32)
    for x in range(len(traces)):
        span = traces[x, spans[x, 0] : spans[x, 1]]
        if not energies[x]:
            continue
        scale = 1 / np.sqrt(energies[x])  # so that the products fit single precision
        for t in range(len(span)):
            design[t] = span[t] * scale
        design[len(span) :] = 0
        slide(design, design[: len(span)], last + 1, autocorrelation)
        if not autocorrelation[0]:
            continue

        taps = _levinson(autocorrelation, first, last, whitening)[::-1].astype(np.float32)
        present = history[last:]
        for t in range(samples):
            present[t] = traces[x, t]
        slide(history, taps, samples, predicted)
        for t in range(samples):
            result[x, t] -= predicted[t]
    return result


@kernel
def _levinson(autocorrelation: Array, first: int, last: int, whitening: float) -> Array:
    """The filter that solves the normal equations, one more tap at a time."""
    count = last - first + 1
    lags = autocorrelation[: last + 1].astype(np.float64)
    error = lags[0] * (1 + whitening)
    spiking = np.zeros(count + 1)  # the error filter for a lag of one
    spiking[0] = 1
    solution = np.zeros(count)
    for n in range(count):
        missing = lags[first + n]
        overlap = 0.0
        for k in range(n):
            missing -= solution[k] * lags[n - k]
        for k in range(n + 1):
            solution[k] += missing / error * spiking[n - k]
            overlap += spiking[k] * lags[n + 1 - k]
        reflection = -overlap / error
        if abs(reflection) >= 1:  # only rounding does that, on a trace that is wholly predicted
            break
        for k in range((n + 1) // 2 + 1):
            low = spiking[k]
            high = spiking[n + 1 - k]
            spiking[k] = low + reflection * high
            spiking[n + 1 - k] = high + reflection * low
        error *= 1 - reflection**2
    return solution
