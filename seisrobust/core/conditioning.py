"""Filters, gains and mutes that take each trace alone. Zeros at a trace's ends stay zeros."""

import numpy as np

from seisrobust.arrays import Array, Mask, energies, least_from_then_on, ramp
from seisrobust.core.gather import Gather
from seisrobust.core.resampling import resampled
from seisrobust.errors import InputError
from seisrobust.kernels.single_trace import divided_by_rms, prediction_errors

_ORDER = 4  # of the Butterworth filter, which runs forward and back
_FAINTEST = 1e-12  # of a trace's greatest power: a running sum is no surer than that
_MUTE_TAPER = 8  # samples


def band_passed(traces: Array, dt: float, low: float, high: float) -> Array:
    """With no change of phase, and half the amplitude at `low` and `high`.

    A cosine transform mirrors each trace at its ends, so no step there can ring.
    """
    from scipy.fft import dct, idct  # slow to import

    has_high_cut = high < 0.5 / dt
    if not (low or has_high_cut):
        return traces
    samples = traces.shape[1]
    warped = np.tan(np.pi / 2 * np.arange(samples) / samples) ** (2 * _ORDER)
    response = np.ones(samples)
    if low:
        response *= warped / (warped + np.tan(np.pi * low * dt) ** (2 * _ORDER) + 1e-300)
    if has_high_cut:
        response /= 1 + warped / np.tan(np.pi * high * dt) ** (2 * _ORDER)
    recorded = _recorded(traces)
    spectra = dct(_unmuted(traces, recorded))
    spectra *= response.astype(np.float32)
    return _only(recorded, idct(spectra, overwrite_x=True))


def _only(recorded: Mask, traces: Array) -> Array:
    """In place, zero elsewhere."""
    if not recorded.all():
        traces *= recorded
    return traces


def _unmuted(traces: Array, recorded: Mask) -> Array:
    """Mirrored into the mutes at their ends, and joined across those within."""
    if recorded.all():
        return traces
    filled = traces.copy()
    time = np.arange(traces.shape[1])
    for row in np.flatnonzero(recorded.any(axis=1) & ~recorded.all(axis=1)):
        heard = time[recorded[row]]
        inside = np.interp(time[heard[0] : heard[-1] + 1], heard, traces[row, heard])
        filled[row] = np.pad(inside, (heard[0], time[-1] - heard[-1]), "symmetric")
    return filled


def time_gained(traces: Array, times: Array, power: float) -> Array:
    """Multiplied by time to a power. Nothing is left before time zero."""
    gain = np.power(times, power, out=np.zeros(times.shape), where=times > 0)
    with np.errstate(over="ignore"):
        return np.asarray(traces * gain, np.float32)


def agc_gain(traces: Array, dt: float, seconds: float) -> Array:
    """One over the RMS of the recorded samples in a window around each."""
    from scipy.ndimage import uniform_filter1d

    size = 2 * min(max(round(seconds / dt / 2), 1), traces.shape[1]) + 1
    recorded = _recorded(traces)
    power, share = (
        uniform_filter1d(each, size, mode="constant")
        for each in (traces.astype(np.float64) ** 2, recorded.astype(np.float64))
    )
    power = np.maximum(power, _FAINTEST * power.max(axis=1, keepdims=True))
    return np.sqrt(np.divide(share, power, out=np.zeros(power.shape), where=recorded))


def balanced(traces: Array, window: float) -> Array:
    """After an AGC: divided by the RMS of the recorded samples in a `window` of so many."""
    half = min(max(round(window / 2), 1), traces.shape[1])
    return divided_by_rms(traces, _recorded(traces), half)


def prediction_lags(length: float, gap: float | None, dt: float, samples: int) -> tuple[int, int]:
    """The first and the last, in samples. With no `gap`, the filter is a spiking one."""
    first = max(round((gap or 0) / dt), 1)
    last = round(((gap or 0) + length) / dt)
    if not first < last < samples / 2:
        raise InputError(
            f"a filter of {length:g} s with a gap of {gap or dt:g} s must span two samples or "
            f"more, and under half of the {samples * dt:g} s of a trace"
        )
    return first, last


def deconvolved(traces: Array, lags: tuple[int, int], prewhitening: float, spans: Array) -> Array:
    """Less what a Wiener filter predicts. It is designed between the two samples in `spans`.

    `prewhitening` is a percentage.
    """
    spans = np.round(spans).clip(0, traces.shape[1]).astype(np.int64)
    errors = prediction_errors(traces, energies(traces), spans, *lags, prewhitening / 100)
    return _only(_recorded(traces), errors)


def nmo_corrected(
    traces: Array, times: Array, dt: float, offsets: Array, speeds: Array, stretch: float
) -> Array:
    """Muted where the arrival is over `stretch` times the zero-offset time, as in a stack."""
    arrivals = np.hypot(times, offsets[:, None] / speeds)
    at, last = (arrivals - times[:, :1]) / dt, traces.shape[1] - 1
    heard = np.take_along_axis(_recorded(traces), at.clip(0, last).astype(int), 1)
    # A fast rise in velocity folds the times over. Only the latest has the sample.
    heard &= at <= least_from_then_on(at)
    return resampled(traces, at) * (heard & (at <= last) & (arrivals <= stretch * times))


def muted(traces: Array, times: Array, dt: float, ends: Array) -> Array:
    """Zero until each trace's time in `ends`, with a taper after it."""
    return traces * np.sin(np.pi / 2 * ramp(times - ends[:, None], 0, _MUTE_TAPER * dt)) ** 2


def _recorded(traces: Array) -> Array:
    return Gather(traces, np.zeros((len(traces), 1)), 1).recorded
