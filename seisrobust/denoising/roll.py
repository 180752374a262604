"""The surface waves in one shot: where they may be, and then a robust Radon fit that finds them.

Two things mark them. They fill a cone behind a line from the source, where whatever is steeper than
the reflections is noise. And wherever they are, their low frequencies are far stronger than the
reflections' spectrum allows, and fit none of the reflections' dips.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, ramp, weighted_quantile
from seisrobust.arrays import power as squared
from seisrobust.core import fft, lags
from seisrobust.core.averages import largest_near, local_power
from seisrobust.core.resampling import resampled
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.windows import cover
from seisrobust.denoising.cone import Arrival, Fan, fan_waves, reflections
from seisrobust.inversion.fits import Fits
from seisrobust.inversion.separation import SOME, Evidence, blurred, refined, separated
from seisrobust.kernels.padding import WIDTH

_NOISE_ENDS = 0.93  # share of the traces' energy, above whose frequency the reflections rule
_FLANK, _TOP = 1.7, 1.85  # times that frequency: its upper flank, and the band that is fitted
_TRACES, _PERIODS, _OVERLAP = 24, 4, 1.5  # of a window
_LOUD = 0.8  # quantile over time that gives the strength of a trace's reflections
_ONSET = 0.5  # of the strongest arrival's slowness, at which its cone begins
_STRONG = 0.001, 0.05  # of a trace's greatest power: weaker times hold no surface wave
_USUAL = 0.45  # quantile of a frequency's ratios to the upper band, that reflections have
_ALLOWED = 3, 2  # times that power: with no cone, and beside a certain one
_ABOVE_PEAK = 2.6  # times the noise's frequency, from which the spectrum is free of it
_CONTRAST = 8  # of the noise's mean power over its usual one, if it leaves enough of the record
_LOWEST = 0.7  # of the noise's frequency, under which reflections fade as its fourth power
# Evidence of scattered noise, from none to whole: the share of the power that the reflections' dips
# do not predict, and its excess over what is allowed.
_UNPREDICTED, _EXCESS = (0.3, 0.6), (4, 12)
_AROUND = 2, 1  # traces and windows to each side, over which that evidence holds


class Limits(NamedTuple):
    """As set, in samples and traces."""

    fastest: float | None  # as a slowness
    slowest: float | None
    band: tuple[float, float | None]  # cycles a sample
    traces: int | None
    length: int | None
    modes: int
    rounds: int
    scattered: bool


class Roll(NamedTuple):
    noise: Array
    fan: Fan
    top: float  # of its band
    traces: int  # of a window
    length: int


def surface_waves(traces: Array, along: Array, limits: Limits) -> Roll:
    """Positions `along` the line count traces, and ascend."""
    count, samples = traces.shape
    positions = along[:, None]
    period, clear, low, high = _bands(traces, limits.band[1])
    arrival, time = Arrival.strongest(low, along, period), np.arange(samples)
    delays = lags.along_line(high, 1 / clear)[:, None]
    if delays.any():
        traces = resampled(traces, time + delays)

    length = limits.length or fft.fast_length(max(round(_PERIODS * period), 8))
    spectra = BandSpectra(samples, length, 1, (0, _TOP * clear), WIDTH)
    data, cycles = spectra.analyse(traces), spectra.hertz
    upper = cycles >= min(clear, 0.7 * cycles[-1])
    strengths = spectral_power(data)[upper].sum(axis=0)[:, : 2 * samples // length + 1]
    gains = np.sqrt(np.maximum(np.quantile(strengths, _LOUD, axis=1), 1e-6 * strengths.max(axis=1)))
    data /= (gains := gains[:, None] + np.float32(1e-10))
    power = blurred(spectral_power(data))
    power += np.float32(1e-4) * (1 + 1e-3 * power.max(axis=0)) / upper.sum()
    level = power[upper].mean(axis=0)
    presence = np.minimum(level / np.quantile(level, 0.7), 1)

    lag = 1 if limits.fastest else arrival.lag(traces, period)
    if limits.fastest:
        fan = Fan(limits.fastest, 1)
    else:
        fan = reflections(data, power, presence, cycles, clear, positions, arrival, lag)
    onset = max(_ONSET * arrival.slowness, fan.edge * fan.certainty)
    windows = cover(positions, np.ones(count, bool), limits.traces or _TRACES, _OVERLAP)
    waves_at = partial(fan_waves, cycles, fan.edge, len(windows[0].sources))
    some, their_power = np.ascontiguousarray(data[SOME]), power[SOME]
    no_noise = np.zeros_like(their_power)
    fits = Fits(
        waves_at(SOME), positions, windows, some, np.minimum(their_power, 4 * level), no_noise
    )
    fits.step(some, no_noise, 2)
    misfit = refined(spectral_power(fits.misfit().residual) / their_power, len(power))
    unpredicted = np.minimum(blurred(misfit * power) / power, 1)

    usual, beside_cone = _reflections_spectrum(
        power,
        level,
        presence * (1.01 - unpredicted) ** 2,
        presence,
        cycles * period,
        clear * period,
    )
    is_low = (cycles < _FLANK * clear)[:, None, None]
    scattered = limits.scattered * lag * _scattered(power, usual * level, unpredicted, is_low)
    allowed = usual ** (1 - fan.certainty) * beside_cone**fan.certainty * level
    excess = np.maximum(power - allowed, 0) * is_low
    total = power.sum(axis=0)
    strong = fan.certainty * ramp(total / total.max(axis=1, keepdims=True), *_STRONG)
    middles = np.arange(total.shape[1]) * length / 2 - arrival.intercept
    since_onset = middles - onset * arrival.distances[:, None]
    cone = strong * ramp(since_onset, -length / 2, 0)
    if limits.slowest:
        cone *= ramp(middles - limits.slowest * arrival.distances[:, None], length, length / 2)

    doubted = np.maximum(scattered, strong if limits.scattered else cone)
    # A wave that was scattered on its way cannot overtake the one that came straight.
    doubted *= ramp(since_onset + max(arrival.intercept, 0), -1.5 * length, -length)
    suspicion = np.maximum(doubted * np.sqrt(excess / power), cone * is_low)
    suspicion[cycles < limits.band[0]] = 0
    taken = np.minimum(doubted * excess / power, 1)  # rounding may take it past one
    ceiling = power * (1 - taken) / np.maximum(taken, 1e-3) + np.float32(1e-12)
    evidence = Evidence(data, power, suspicion, ceiling)
    found = separated(evidence, waves_at, positions, windows, limits.modes, limits.rounds)
    noise = spectra.synthesise(found * gains)
    if delays.any():
        noise = resampled(noise, time - delays)
    return Roll(noise, fan, _FLANK * clear, len(windows[0].sources), length)


def _bands(traces: Array, top: float | None) -> tuple[float, float, Array, Array]:
    """The noise's period, and the frequency above which it no longer rules.

    Then the traces at the noise's frequencies, and under a gain at those of the reflections.
    """
    samples = traces.shape[1]
    length = fft.fast_length(2 * samples)
    even = traces - traces.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(even / (np.linalg.norm(even, axis=1, keepdims=True) + 1e-20), length)
    cycles, below = (
        np.fft.rfftfreq(length).astype(np.float32),
        squared(spectra).sum(axis=0).cumsum(),
    )
    middle, clear = np.interp(np.array([0.5, _NOISE_ENDS]) * below[-1], below, cycles)
    clear = max(top / _FLANK if top else clear, 4 / samples)
    middle = float(np.clip(middle, 2 / samples, max(clear, 2 / samples)))
    rise = (cycles / middle) ** 4
    low, high = (
        np.fft.irfft(spectra * each)[:, :samples]
        for each in (np.exp(-np.minimum(rise, 30)), np.minimum(rise / 5, 1))
    )
    level = local_power(high, round(4 / middle))
    return 1 / middle, float(clear), low, high / np.sqrt(level + 0.01 * level.mean() + 1e-30)


def _reflections_spectrum(
    power: Array, level: Array, weights: Array, presence: Array, ratios: Array, clear: float
) -> tuple[Array, Array]:
    """The most that each frequency may have over the upper band: with no cone, and with one.

    It is measured where the `weights` say that reflections lie. Frequencies are `ratios` to the
    noise's. Noise that leaves no part of the record alone raises the measure, so under it the
    reflections are taken to be weaker than just above it.
    """
    flat = len(power), -1
    some = np.s_[:, ::3]  # powers are smooth across traces
    over_level = (power / level)[some].reshape(flat)
    usual = weighted_quantile(over_level, weights[some].reshape(flat), _USUAL, axis=1)
    peak, beyond = np.searchsorted(ratios[:-1], [0.9, min(_ABOVE_PEAK, clear)]).tolist()
    fading = usual[peak:].max() * ((ratios + 0.02) / _LOWEST) ** 4
    usual = np.minimum(usual, fading).astype(np.float32)
    contrast = np.sum(power[peak] * presence) / np.sum(level * presence) / usual[peak]
    above = usual[beyond:].max()
    beside_cone = np.minimum(usual, above * contrast / _CONTRAST)
    return _ALLOWED[0] * usual[:, None, None], _ALLOWED[1] * beside_cone[:, None, None]


def _scattered(power: Array, allowed: Array, unpredicted: Array, is_low: Mask) -> Array:
    """By trace and window, from 0 to 1."""
    share = blurred((power * unpredicted).sum(axis=0), (0, 0.5)) / blurred(
        power.sum(axis=0), (0, 0.5)
    )
    excess = (np.maximum(power - allowed, 0) * is_low).sum(axis=0)
    excess /= np.minimum(power, allowed).sum(axis=0)
    evidence = ramp(share, *_UNPREDICTED) * ramp(excess, *_EXCESS)
    return blurred(largest_near(evidence, *_AROUND), (2, 0.5))
