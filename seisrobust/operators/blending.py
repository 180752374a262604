"""Blending: shots summed into a continuous recording at their firing times."""

import copy

import numpy as np

from seisrobust.arrays import Array, remembered
from seisrobust.core.gather import Gather
from seisrobust.errors import InputError
from seisrobust.kernels.jit import kernel
from seisrobust.operators.arguments import finite
from seisrobust.operators.base import Operator, as_data, as_model

_ALL = slice(None)
REACH = 16  # samples to each side that the interpolator of a fractional delay spans


class Blending(Operator):
    """b(t) = Σ d_s(t − t_s). The adjoint is pseudo-deblending.

    The model is (shots, samples). The recording is cut into segments, of which only those that a
    shot reaches are held: row i of the data starts at sample `segments[i] * segment_samples`.

    Args:
        starts: The firing times t_s in samples, which need not be whole.
        samples: The length of a shot's record.
        segment_samples: The length of a segment. By default, that of a record.

    Reference:
        Ibrahim and Sacchi (2014), Simultaneous source separation using a robust Radon transform.

    Example:
        >>> blending = sr.Blending(np.array([0, 2]), samples=4, segment_samples=6)
        >>> (blending @ np.ones((2, 4), np.float32))[0].tolist()
        [1.0, 1.0, 2.0, 2.0, 1.0, 1.0]
    """

    def __init__(self, starts: Array, samples: int, segment_samples: int | None = None) -> None:
        starts, length = finite(starts, "starts", 1), segment_samples or samples
        if min(samples, length) < 1:
            raise InputError("samples and segment_samples must be above zero")
        nearest, reach = _on_samples(starts)
        first, last = (nearest - reach) // length, (nearest + reach + samples - 1) // length
        self.reached = first, last  # segments, for each shot
        touched = first[:, None] + np.arange((last - first).max() + 1)
        self.segments = np.unique(np.minimum(touched, last[:, None]))
        self._skipped = (first - np.searchsorted(self.segments, first)) * length
        self.data_shape = (len(self.segments), length)
        self._fire(starts, samples)

    def forward(self, model: Array) -> Array:
        return self._spread(model, self._reach, self._taps)

    def adjoint(self, data: Array) -> Array:
        shots = np.zeros(self.model_shape, np.float32)
        recording = np.ascontiguousarray(as_data(self, data), np.float32).reshape(-1)
        _add_advanced(recording, self._starts, self._reach, self._taps, shots)
        return shots

    def overlay(self, values: Array) -> Array:
        """`forward` to the nearest sample: for weights and envelopes, which must not ring."""
        return self._spread(values, 0 * self._reach, np.ones_like(self._taps))

    def _fire(self, starts: Array, samples: int) -> None:
        nearest, self._reach = _on_samples(starts)
        self._starts, self.model_shape = nearest - self._skipped, (len(starts), samples)
        self.is_fractional = bool(self._reach.any())
        fractions = (starts - nearest).round(6)  # so that other spans of these shots share taps
        self._taps = np.where(self._reach[:, None], _sinc(fractions), np.float32(1))

    def _spread(self, shots: Array, reach: Array, taps: Array) -> Array:
        recording = np.zeros(self.data_shape, np.float32)
        shots = np.ascontiguousarray(as_model(self, shots), np.float32)
        _add_delayed(shots, self._starts, reach, taps, recording.reshape(-1))
        return recording


def within(
    blending: Blending, starts: Array, samples: int, shots: Array | slice = _ALL
) -> Blending:
    """Blending onto the same recording, of spans that lie well inside those of its `shots`."""
    inner = copy.copy(blending)
    inner._skipped = blending._skipped[shots]
    inner._fire(starts, samples)
    return inner


def first_samples(blending: Blending) -> Array:
    """Where each shot begins in the recording's rows, laid end to end."""
    return blending._starts


def delayed(traces: Array, delays: Array) -> Array:
    """Each trace later by so many samples, which need not be whole."""
    count, samples = traces.shape
    # Both are even, so that half a sample rounds the same way wherever its trace lies.
    margin = 2 * (REACH + int(np.abs(delays).max()) // 2 + 1)
    length = samples + samples % 2 + 2 * margin
    apart = Blending(np.arange(count) * length + margin + delays, samples, length)
    return apart.forward(traces)[:, margin : margin + samples]


def shifted(traces: Array, delays: Array) -> Array:
    """As `delayed`, but mutes move with their traces, and nothing rings into them."""
    recorded = Gather(traces, np.zeros((len(traces), 1)), 1).recorded
    moved = delayed(recorded.astype(np.float32), np.round(delays))
    return delayed(traces, delays) * moved


def _on_samples(starts: Array) -> tuple[Array, Array]:
    """The nearest samples, and how far the interpolator must reach from each."""
    nearest = np.round(starts).astype(np.int64)
    return nearest, np.where(np.abs(starts - nearest) < 1e-4, 0, REACH)


@remembered(2)
def _sinc(fractions: Array) -> Array:
    lag = np.arange(-REACH, REACH + 1) - fractions[:, None]
    taper = np.i0(7 * np.sqrt(1 - (lag / (REACH + 1)) ** 2)) / np.i0(7)
    return (np.sinc(lag) * taper).astype(np.float32)


@kernel
def _add_delayed(shots: Array, starts: Array, reach: Array, taps: Array, recording: Array) -> None:
    for s in range(len(shots)):
        for lag in range(-reach[s], reach[s] + 1):
            shot, target, tap = shots[s], recording[starts[s] + lag :], taps[s, REACH + lag]
            for t in range(len(shot)):
                target[t] += tap * shot[t]


@kernel
def _add_advanced(recording: Array, starts: Array, reach: Array, taps: Array, shots: Array) -> None:
    for s in range(len(shots)):
        for lag in range(-reach[s], reach[s] + 1):
            shot, source, tap = shots[s], recording[starts[s] + lag :], taps[s, REACH + lag]
            for t in range(len(shot)):
                shot[t] += tap * source[t]
