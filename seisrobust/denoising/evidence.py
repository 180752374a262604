"""Where a gather has more power than its shot accounts for, by frequency, trace and time window.

Each witness says what power the shot should have, and by degrees how sure it is that the rest is
noise. The neighbouring traces bear witness at all frequencies. Swell may cover them all, so at low
frequencies earlier shots, cleaner traces and the quiet times of the record do too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, ramp
from seisrobust.core.averages import largest_near
from seisrobust.core.coherence import coherence
from seisrobust.core.power import SignalPower, is_swell_band, smoothed_power
from seisrobust.kernels.ranks import median_among, ranked_among

_DOUBT = 1, 2  # of a margin: evidence begins at the first, and is whole at the second
_ABOVE_SWELL = 2  # times the threshold at higher frequencies, where coupling varies most
_CHANCE = 1.5  # times by which two estimates of one power typically differ
_COUPLING = 2  # times its neighbours' amplitude, that a trace may owe to its coupling alone
_LOWER = 1 / 6  # quantile of the neighbours that shows their scatter
_NEGLIGIBLE = 0.01  # of the strongest frequency at that time and place
_REACH = 4, 2  # frequencies and windows around the evidence, in which weaker noise is sought
_BAD_TRACE = 0.4, 0.8  # shares of a record with evidence, from which the noise is on all the rest
_CHANGED, _UNSPOILED = 0.9, 0.4  # quantiles of the ratios between shots: their scatter and gain
_SAME_LINE = 10  # the scatter from which shots are too unlike to tell of each other
_SOURCE_VARIES = 10  # times that one frequency may gain on the others, from shot to shot
_REFERENCES, _CLEAN = 64, 0.1  # traces that each is compared with, and the share free of swell
_UNLIKE = 100  # times weaker, from which a trace is more ambient noise than shot, and a poor guide
_LASTS = 0.3  # share of the record that a patch lasts
_PROOF, _PATCH = 1000, 8  # times what clean traces allow: for a gather's worst patch, and another
_COHERENT = 0.3, 0.5  # shares of the power in one dip, over which a patch becomes a wave
_LEAKED = 0.3  # of a trace's strongest frequency in that band
_STEADY = 0.18  # of a frequency's power, that must be incoherent at all times to be swell
_FLANK = 1.7  # times the band's top, which strong steady swell itself pulls down
_STRONG = 0.1  # of the shot's usual level: weaker noise is ambient, and is left
_UNDER_STEADY = 0.25  # of the power under steady swell: the first guess at the signal
_VAST = 1000  # bounds each factor, so that their product stays within float32
_TINY = np.float32(1e-14)


class Powers(NamedTuple):
    signal: Array
    noise: Array
    least: Array  # that the noise can be: what lasts through the record
    most: Array  # likewise: the strongest for which there is evidence nearby


def split_power(
    data: Array,
    ratios: Array,
    recorded: Array,
    neighbours: Array,
    earlier: Sequence[Array],
    threshold: float,
    wide_swell: bool,
) -> Powers:
    """Frequencies are `ratios` to the top of the swell's band.

    Each trace and window has a share `recorded`, outside the mutes. `earlier` has the power at
    these positions in other shots, and NaN where they have none.
    """
    power, low = smoothed_power(data), is_swell_band(ratios)
    shot = SignalPower.of(power, low)
    signal, least = power.copy(), np.zeros_like(power[..., :1])
    if wide_swell:
        lower = is_swell_band(ratios / _FLANK)
        least[lower] = _steady(data[lower], power[lower], recorded, shot)
        signal = np.maximum(power - 2 * least, _UNDER_STEADY * power)
        signal[low] = np.minimum(
            signal[low], _under_patches(data[low], power[low], shot, neighbours)
        )

    usual = median_among(signal, neighbours)
    margin = np.where(low, threshold, _ABOVE_SWELL * threshold).astype(np.float32)[:, None, None]
    lower = ranked_among(signal[shot.band], neighbours, int(_LOWER * neighbours.shape[1]))
    margin *= _scatter(usual[shot.band], lower, 0.5) ** 2  # uneven coupling needs more
    expected = usual * _coupling(shot.by_window, neighbours)
    limit = expected * margin
    if earlier:
        then = np.fmax.reduce(
            [median_among(_matched(each, signal, shot.band), neighbours) for each in earlier]
        )
        change = _scatter(usual[shot.band], then[shot.band], _CHANGED)
        is_new = np.nan_to_num(_sure(usual[low] / (margin[low] * change**2 * then[low] + _TINY)))
        is_new *= 1 - _sure(change / _SAME_LINE)
        for each in (expected, limit):
            each[low] *= np.nan_to_num(then[low] / each[low], nan=1) ** is_new
    sure = _sure(signal / (limit + _NEGLIGIBLE * expected.max(axis=0)))

    # Weaker noise is sought around the evidence, and at all lower frequencies.
    most = largest_near(power - signal + sure * signal, *_REACH)
    most = np.maximum.accumulate(most[::-1])[::-1]
    floor = (
        _own_floor(power, neighbours) * ramp(sure.mean(axis=2).max(axis=0), *_BAD_TRACE)[:, None]
    )
    most = np.maximum(most, 4 * floor)
    noise = np.clip(power - np.minimum(signal, _CHANCE * expected), floor, most)
    signal = np.maximum(power - noise, np.minimum(signal, expected))
    return Powers(signal, noise, np.maximum(least, floor), most)


def _sure(over_margin: Array | float) -> Array:
    return ramp(over_margin, *_DOUBT)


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


def _coupling(level: Array, neighbours: Array) -> Array:
    """By trace and window, how much stronger the shot is on a trace than on its neighbours.

    That has no limit beside the source, where two traces close together are strongest soonest.
    """
    level = np.maximum(level - 2 * _own_floor(level[None], neighbours)[0], _TINY)
    early = (level / np.arange(1, level.shape[1] + 1) ** 2).sum(axis=1)
    source = neighbours[np.minimum(early, np.sort(early[neighbours], axis=1)[:, -2]).argmax()]
    most = np.full((len(level), 1), _COUPLING, np.float32)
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


def _under_patches(data: Array, power: Array, shot: SignalPower, neighbours: Array) -> Array:
    """Cleaner traces give the signal's spectrum, raised where the shot is stronger than on them."""
    lasting = np.sort(power, axis=2)[..., int((1 - _LASTS) * power.shape[2])]
    spectra, wide, levels = (
        median_among(each.T[None], neighbours)[0].T
        for each in (power.mean(axis=2), lasting, shot.by_trace[None])
    )
    some = slice(None, None, 1 + len(neighbours) // _REFERENCES)
    stronger = np.maximum(shot.by_trace[:, None] / levels[:, some], 1)
    scaled = spectra[:, None, some] * stronger * np.maximum(stronger / _UNLIKE, 1)
    allowed = np.sort(scaled, axis=2)[..., int(_CLEAN * scaled.shape[2])]
    excess = np.minimum(lasting, wide) / (allowed + _NEGLIGIBLE**2 * shot.by_trace)
    if excess.max() < _DOUBT[0] * _PROOF:  # saves time
        return power
    # Surface waves are as strong and as lasting, but carry on from trace to trace.
    coherent = np.sum(coherence(data, power) * power, axis=2) / power.sum(axis=2)
    apart = 1 - ramp(coherent, *_COHERENT)
    # What leaks from a strong frequency to a silent one proves nothing.
    excess = (excess * apart * ramp(lasting / power.mean(axis=2).max(axis=0), 0, _LEAKED)).max(0)
    sure = _sure(excess.max() / _PROOF) * _sure(excess[neighbours].max(axis=1) / _PATCH) * apart
    envelope = shot.by_window / shot.by_window.mean(axis=1, keepdims=True)
    signal = allowed[..., None] * envelope
    return power * np.minimum(signal / power, 1) ** (sure * _sure(lasting / allowed))[..., None]


def _steady(data: Array, power: Array, recorded: Array, shot: SignalPower) -> Array:
    """For low frequencies, the incoherent power that the shot's arrival does not lift."""
    strong = _sure(np.median(power, axis=(1, 2)) / (_STRONG * np.median(shot.by_window)))
    if not (strong * _sure(_floor(power, recorded) / _STEADY)).any():  # saves time
        return np.zeros_like(power[..., :1])
    share = _floor(power, recorded, 1 - coherence(data, power))
    steady = np.minimum(np.median(power, axis=2), 2 * share[:, None] * power.mean(axis=2))
    return np.asarray(steady[..., None] * (strong * _sure(share / _STEADY)).max())


def _floor(power: Array, recorded: Array, part: Array | float = 1) -> Array:
    """By frequency, the least that a `part` of the power falls to at any time, over its mean.

    The mean over traces is geometric, so that a few which are quiet before the first breaks count.
    Mutes do not.
    """
    mean = power.sum(axis=2, keepdims=True) / (recorded.sum(axis=1, keepdims=True) + _TINY)
    logs = np.log(np.maximum(part * power / (mean * recorded + _TINY), 1e-6))
    weights = recorded**4
    return np.exp((np.einsum("fxw,xw->fw", logs, weights) / (weights.sum(axis=0) + 1)).min(axis=1))
