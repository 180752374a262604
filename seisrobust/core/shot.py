"""What a shot is, as opposed to noise. All the denoisers share this account of it.

A shot is tied to its own time zero: what a trace holds when it is quietest is ambient noise, and
what rises above that has arrived. It is tied to its own place: the source is where the arrivals are
soonest and strongest, and they fall from there as a power of distance, which may be steep. All of
this is measured on the samples, so no header needs to say where the source was.
"""

import math
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask, ramp, spans, spread_over, weighted_quantile
from seisrobust.core import geometry
from seisrobust.core.envelope import DIPS, Envelope, beside_silence, late_scatter, noise_rise
from seisrobust.core.gather import Gather
from seisrobust.core.spectrum import coarsely

_VOTE = 0.3  # exponent of a block's power that weighs its frequency: low, so that no burst rules
_VOTERS = 64  # traces that tell that frequency: more only take longer
_UPPER = 0.7  # quantile of those frequencies that is the shot's own, since swell only lowers them
_SWELL = 0.65  # of the shot's frequency: swell, wind and tug lie under it
_FAR = 8  # traces from the source, over which the steepness of its fall is measured
_NEAR = 3  # traces from the source, within which no neighbours can stand in for a trace
_CLOSEST = 0.2  # of the spacing: the least distance from the source that a trace is taken to have
_SOURCELESS = 8, 4  # the strongest trace's power over the usual, from a shot to a stack
_DROWNED = 8  # times the shot's power, from which ambient noise hides it
_MOST_ALLOWED = 1e8  # keeps a product of powers within float32


@dataclass(frozen=True)
class Shot:
    """The arrays but `rise` have a value for each live trace of a normalised, sorted gather."""

    hertz: float  # the frequency of its arrivals
    distances: Array  # from the source, in traces
    ambient: Array  # the power of the noise that was there before it
    strength: Array  # its mean power, which never rises with distance from the source
    allowance: Array  # times its neighbours' power that a trace may owe to the source beside it
    rise: Array  # by sample: the noise's power over what it is late. One where a source shows

    @classmethod
    def of(cls, gather: Gather) -> "Shot":
        if cls not in gather.estimates:
            live = gather.without_dead()
            gather.estimates[cls] = cls.within(live.samples, live)
        return gather.estimates[cls]

    @classmethod
    def within(cls, traces: Array, gather: Gather) -> "Shot":
        """As `traces` show it, which are those of a gather with no dead ones, less some noise."""
        envelope = Envelope.of(traces, gather.recorded)
        cycles = _frequency(traces, gather.recorded, envelope)
        lag = max(round(1 / (5 * cycles)), 1)  # this curvature dims swell, and does not lift hiss
        bends = Envelope.of(traces, gather.recorded, lag, times=2)
        places = gather.positions / geometry.spacings(gather.positions)
        beside = _source(places, _onsets(bends))
        distances = np.linalg.norm(places[:, None] - beside, axis=2).min(axis=1)
        allowance = _allowance(distances, _onsets(bends.without_gain()))
        # Beside the source a record may never fall quiet, but ambient noise is no louder there.
        usual = np.minimum(envelope.quiet, np.median(envelope.quiet))
        ambient = np.maximum(envelope.quiet / allowance, usual)
        ambient = np.minimum(ambient, DIPS * beside_silence(traces, gather))
        strength = falling(envelope.power.mean(axis=1), distances)
        sourceless = ramp(strength.max() / np.median(strength), *_SOURCELESS)
        rise = np.ones(traces.shape[1], np.float32)
        if sourceless:  # saves time
            ambient = np.maximum(ambient, sourceless * late_scatter(traces, gather.recorded))
            rise = noise_rise(traces, gather.recorded, ambient) ** np.float32(sourceless)
        return cls(cycles / gather.dt, distances, ambient, strength, allowance, rise)

    def rise_by_window(self, windows: int) -> Array:
        return self.rise[np.linspace(0, len(self.rise) - 1, windows).astype(int)]

    @property
    def is_drowned(self) -> Mask:
        """The channels that are louder at their quietest than the shot can be there. Never all."""
        loudness = self.ambient / self.strength
        return loudness > _DROWNED * max(loudness.min(), 1)

    @property
    def swell_top(self) -> float:
        return float(coarsely(_SWELL * self.hertz))


def _frequency(traces: Array, recorded: Mask, envelope: Envelope) -> float:
    """In cycles a sample. Each block's slope tells its frequency, and only arrivals vote."""
    some = spread_over(len(traces), _VOTERS)
    slopes = Envelope.of(traces[some], recorded[some], lag=1, times=1)
    ratio = weighted_quantile(slopes.power / envelope.power[some], slopes.arrivals**_VOTE, _UPPER)
    cycles = math.asin(min(math.sqrt(ratio) / 2, 1)) / math.pi
    return max(cycles, 1 / int(traces.shape[1]))


def _onsets(envelope: Envelope) -> Array:
    """The logarithm of each trace's arrivals over the ambient power. The soonest count most."""
    lateness = np.arange(1, envelope.power.shape[1] + 1)
    arrived = np.sum(envelope.arrivals / lateness**2, axis=1)
    return np.log(arrived / envelope.quietest)


def _source(places: Array, onsets: Array) -> Array:
    """Two traces that it lies between, which may be one and the same.

    A loud trace counts only if the next one is loud too.
    """
    around = geometry.neighbours(places, np.ones(len(places), bool), 3)
    shared = np.minimum(onsets, np.median(onsets[around], axis=1))
    middle = np.argmax(shared + shared[around].sum(axis=1))
    loudest = around[middle, onsets[around[middle]].argmax()]
    return places[[middle, loudest]]


def _allowance(distances: Array, onsets: Array) -> Array:
    """A median of neighbours follows a steady fall, and cuts off the peak that it falls from."""
    near = np.argsort(distances, kind="stable")[:3]
    peak = np.median(onsets[near])
    far = np.argsort(np.abs(distances - _FAR), kind="stable")[:5]
    exponent = (peak - np.median(onsets[far])) / np.log(_FAR)
    steepness = max(exponent - 1, 0)  # beyond the spreading of a surface wave
    steepness *= np.clip(peak, 0, 1)  # a peak that is no higher than the noise is there by chance
    closest = np.maximum(distances - 0.5, _CLOSEST)  # the source may lie between two traces
    nearness = np.log(np.maximum(_NEAR / closest, 1))
    # Squared, since the spectrum and the decay of such a trace are unlike its neighbours' too.
    allowance = np.minimum(2 * steepness * nearness, np.log(_MOST_ALLOWED))
    return np.exp(allowance).astype(np.float32)


def falling(values: Array, distances: Array) -> Array:
    """The greatest curve that never rises with distance, under all but lone low values."""
    order = np.argsort(distances, kind="stable")
    steady = np.median(values[order][spans(len(order), 3)], axis=1)
    falling = np.empty_like(values)
    falling[order] = np.minimum.accumulate(steady)
    return falling
