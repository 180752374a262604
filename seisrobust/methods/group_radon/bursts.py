"""What counts as noise on one trace alone: bursts in time and frequency."""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.methods.group_radon.fits import Misfit
from seisrobust.operators.short_time import BandSpectra, spectral_power
from seisrobust.operators.smoothing import ranked_among, smooth

_FREQUENCIES = 7  # that each power is averaged over
_QUIET_QUANTILE = 0.3  # among neighbours: still signal when most of them are noisy
_BROADBAND_RATIO = 3.5  # mean misfit that marks a bad trace: less takes uneven signal too
_ONE_FREQUENCY = 8  # the most that one frequency adds to that mean
_ABOVE_BAND = 8  # times the neighbours' power there
_NEGLIGIBLE = 1e-5  # of the signal's power at that time and place: less is the skirt of an event
_CLIMB = 4  # growth of power from trace to trace that nearing the source may explain


@dataclass(frozen=True)
class Strictness:
    """Thresholds are in multiples of the misfit power that the model expects of a trace."""

    first_threshold: float
    last_threshold: float
    headroom: float  # times its quiet neighbours' power that a trace may hold, at the start
    beside: float  # weight of the adjacent time windows in each average


# Swell and bad traces are rare: suspect much at first, then release what the model comes to fit.
RARE = Strictness(first_threshold=4, last_threshold=8, headroom=2, beside=0.5)
# Blending noise is everywhere and no louder than the signal: in the end, keep only the model.
DENSE = Strictness(first_threshold=1, last_threshold=0.4, headroom=1, beside=0.2)


class Bursts:
    """Noise power by frequency, trace and time window. `line` lists a 2D gather's live traces."""

    def __init__(self, strictness: Strictness, data: Array, neighbours: Array, line: Array) -> None:
        self._strictness = strictness
        power = self._smooth(spectral_power(data))
        self._ramp = _ramp(power, line)
        quiet = ranked_among(power, neighbours, round(_QUIET_QUANTILE * (neighbours.shape[1] - 1)))
        self.first_signal = np.minimum(
            power, strictness.headroom * np.maximum(quiet, 2 * self._ramp)
        )
        self.first_noise = power - self.first_signal

    def noise(self, misfit: Misfit, progress: float, known: Mask | bool) -> Array:
        """The misfit beyond a threshold that moves from first to last as `progress` goes to 1.

        Some traces and windows may be `known` to hold a burst.
        """
        first, last = self._strictness.first_threshold, self._strictness.last_threshold
        threshold = np.float32(first * (last / first) ** progress)
        power = spectral_power(misfit.residual)
        # A trace that misfits at most frequencies is bad, even where it misfits only a little.
        ratio = np.minimum(power, _ONE_FREQUENCY * misfit.expected) / (
            misfit.expected + np.float32(1e-30)
        )
        bad = smooth(ratio.mean(axis=0, keepdims=True), 1, 0.5) > _BROADBAND_RATIO
        bad |= known
        allowed = np.where(bad, min(threshold, np.float32(1)), threshold) * misfit.expected
        return np.maximum(self._smooth(power - allowed) - self._ramp / 2, 0)

    def _smooth(self, power: Array) -> Array:
        return smooth(power, _FREQUENCIES, self._strictness.beside)


def _ramp(power: Array, line: Array) -> Array:
    """The power that the traces at each end may owe to amplitudes climbing towards the source."""
    ramp = np.zeros_like(power)
    for inward in (line, line[::-1]) if len(line) >= 6 else ():
        climbs = [_CLIMB**step * power[:, inward[1 + step : 4 + step]] for step in range(3)]
        ramp[:, inward[:3]] = np.minimum.reduce(climbs)
    return ramp


def above_band(
    traces: Array, rest: BandSpectra, neighbours: Array, signal: Array
) -> tuple[Array, Mask]:
    """Noise above the signal's band, and its traces and windows.

    That needs no fit: it is what is far louder than the neighbours.
    """
    data, noise = rest.analyse(traces), np.zeros_like(traces)
    broad = spectral_power(data).mean(axis=0, keepdims=True)
    usual = ranked_among(broad, neighbours, neighbours.shape[1] // 2)
    loud = broad > _ABOVE_BAND * usual + np.float32(_NEGLIGIBLE) * signal.mean(axis=0)
    if len(rows := np.flatnonzero(loud.any(axis=(0, 2)))):
        gains = loud * (1 - usual / (broad + np.float32(1e-30)))
        noise[rows] = rest.synthesise(data[:, :, rows] * gains[:, None, rows])
    return noise, loud
