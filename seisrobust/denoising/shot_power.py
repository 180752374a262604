"""The power that the shot accounts for, by frequency, trace and time window.

The shot's power changes smoothly from trace to trace, and from one shot to the next. Power far
above what those allow is evidence of noise. Phase plays no part, so statics and aliasing are none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.averages import largest_near
from seisrobust.core.power import SignalPower, is_swell_band, smoothed_power
from seisrobust.denoising import swell
from seisrobust.kernels.ranks import median_among, ranked_among

# Times the evidence that is asked there, where coupling varies most: less takes well-coupled traces
# for noise.
_ABOVE_SWELL = 3
# Times that two estimates of the same power typically differ: less takes more signal with the
# noise.
_CHANCE = 1.5
# Times its neighbours' amplitude that a trace may owe to its coupling alone: more leaves weak
# bursts.
_COUPLING = 2
# Times the evidence that is asked beside the source, in the strongest share of the record there:
# less clips the nearest traces.
_BESIDE_SOURCE, _EARLY = 16, 0.4
# Times that one frequency may gain on the others, from shot to shot: more passes swell off as the
# source.
_SOURCE_VARIES = 10
# Times that shots differ above the swell, beyond which one says nothing of the other: more compares
# shots that are not alike.
_UNLIKE = 10
_NEGLIGIBLE = 0.01  # of the strongest frequency at that time and place: less is a skirt of it
# Frequencies and windows from proven noise, within which weaker noise is sought: more takes its
# flanks, and more signal.
_REACH = 4, 2
# Share of the record over which noise is proven, for it to be on all the rest: less cleans whole
# traces for a long burst.
_BAD_TRACE = 0.6
_TINY = np.float32(1e-14)
_VAST = 1000  # bounds each factor, so that their product stays within float32
_CHANGED = 0.9  # quantile of the ratios between two shots, that says how unlike they are
_UNSPOILED = 0.4  # quantile of those ratios that gives the source's: noise only raises them
_LOWER = 1 / 6  # quantile of the neighbours that shows their scatter: lower asks for more evidence


class Powers(NamedTuple):
    signal: Array
    noise: Array
    least: Array  # that the noise can be: what lasts through the record
    most: Array  # likewise: the strongest that was proven nearby


def split_power(
    data: Array,
    hertz: Array,
    neighbours: Array,
    earlier: Sequence[Array],
    threshold: float,
    wide_swell: bool,
) -> Powers:
    """`earlier` has the power at these positions in other shots, and NaN where they have none."""
    power, low = smoothed_power(data), is_swell_band(hertz)
    shot = SignalPower.of(power, low)
    signal, steady = power.copy(), np.zeros_like(power[..., :1])
    if wide_swell:
        signal[low], steady[low] = swell.beneath(data[low], power[low], shot, neighbours)
    expected, limit = _allowed(signal, low, shot, neighbours, earlier, threshold)
    proven = signal > limit + _NEGLIGIBLE * expected.max(axis=0)

    # Weaker noise is sought around what is proven, and at all lower frequencies.
    most = largest_near(np.where(proven, power, power - signal), *_REACH)
    most = np.maximum.accumulate(most[::-1])[::-1]
    floor = _own_floor(power, neighbours) * (proven.mean(axis=2) > _BAD_TRACE).any(axis=0)[:, None]
    most = np.maximum(most, 4 * floor)
    noise = np.clip(power - np.minimum(signal, _CHANCE * expected), floor, most)
    signal = np.maximum(power - noise, np.minimum(signal, expected))
    return Powers(signal, noise, np.maximum(steady, floor), most)


def _allowed(
    power: Array,
    low: Mask,
    shot: SignalPower,
    neighbours: Array,
    earlier: Sequence[Array],
    threshold: float,
) -> tuple[Array, Array]:
    """The power that is expected of the shot, and the most that could pass for it."""
    usual = median_among(power, neighbours)
    lower = ranked_among(power[shot.band], neighbours, int(_LOWER * neighbours.shape[1]))
    evidence = np.where(low, threshold, _ABOVE_SWELL * threshold).astype(np.float32)[:, None, None]
    evidence *= _scatter(usual[shot.band], lower, 0.5) ** 2  # uneven coupling needs more

    level = np.maximum(shot.by_window - 2 * _own_floor(shot.by_window[None], neighbours)[0], _TINY)
    source = _beside_source(level, neighbours)
    expected = usual * _coupling(level, neighbours, source)
    limit = evidence * expected
    is_early = level[source] > np.quantile(level[source], 1 - _EARLY, axis=1, keepdims=True)
    limit[:, source] *= np.where(is_early, _BESIDE_SOURCE, 1)
    if not earlier:
        return expected, limit

    before = [_matched(each, power, shot.band) for each in earlier]
    then = np.fmax.reduce([median_among(each, neighbours) for each in before])
    change = _scatter(usual[shot.band], then[shot.band], _CHANGED)
    is_new = (change < _UNLIKE) & low[:, None, None] & (usual > evidence * change**2 * then)
    return np.where(is_new, then, expected), np.where(is_new, then, limit)


def _scatter(one: Array, other: Array, quantile: float) -> float:
    """How much more two estimates of the shot's power differ than chance alone would make them."""
    higher, lower = (pick(one[:, ::3], other[:, ::3]) for pick in (np.maximum, np.minimum))
    strong = higher >= _NEGLIGIBLE**2 * np.median(one.max(axis=(0, 2)))
    ratios = higher[strong] / lower[strong]
    return float(np.clip(np.quantile(ratios, quantile) / _CHANCE, 1, _VAST)) if len(ratios) else 1


def _own_floor(power: Array, neighbours: Array) -> Array:
    """What a channel holds at all times, and its neighbours do not."""
    floor = np.sort(power, axis=2)[..., power.shape[2] // 4, None]
    return np.maximum(floor - _CHANCE * median_among(floor, neighbours), 0)


def _beside_source(level: Array, neighbours: Array) -> Array:
    """Where two traces close together are strongest soonest: one alone may hold a burst."""
    early = (level / np.arange(1, level.shape[1] + 1) ** 2).sum(axis=1)
    return neighbours[np.minimum(early, np.sort(early[neighbours], axis=1)[:, -2]).argmax()]


def _coupling(level: Array, neighbours: Array, source: Array) -> Array:
    """By trace and window, how much stronger the shot is on a trace than on its neighbours."""
    most = np.full((len(neighbours), 1), _COUPLING, np.float32)
    most[source] = _VAST
    now, overall = (
        np.clip(each / median_among(each[None], neighbours)[0], 1, most)
        for each in (level, level.mean(axis=1, keepdims=True))
    )
    return now * overall


def _matched(other: Array, power: Array, band: Mask) -> Array:
    """Another shot's power, with this one's strength and spectrum."""
    has = ~np.isnan(other[0, :, 0])
    ratios = (power[:, has] / other[:, has]).reshape(len(power), -1)
    gains = np.quantile(ratios[:, ::3], _UNSPOILED, axis=1).clip(max=_VAST)
    return other * np.minimum(gains, _SOURCE_VARIES * np.median(gains[band]))[:, None, None]
