"""Swell that covers so many traces that a trace's neighbours cannot show it.

The account of a shot still does. A shot is absent at quiet times, its low frequencies fall from the
source as the rest do, and it comes again on the next shot. All arrays here are of low frequencies.
"""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array, Mask, ramp
from seisrobust.core.coherence import coherence
from seisrobust.core.power import SignalPower
from seisrobust.core.short_time import spectral_power
from seisrobust.core.shot import Shot
from seisrobust.denoising.evidence import LOWER, NEGLIGIBLE, Expected, scatter, sureness
from seisrobust.kernels.ranks import median_among

_STEADY = 0.18  # of a frequency's power, that must be incoherent at all times to be swell
_LOW = 8  # times its power at the shot's frequency, that swell has at its own
_UNDER_STEADY = 0.25  # of the power under steady swell: the first guess at the signal
_LASTS = 0.3  # share of the record that a patch lasts
_PROOF = 1000  # times what cleaner traces allow, that proves a gather to have patches
_COHERENT = 0.3, 0.5  # shares of the power in one dip, over which a patch becomes a wave
_REFERENCES = 64  # traces that each is compared with


def steady_swell(data: Array, power: Array, recorded: Array, shot: Shot) -> Array:
    """By frequency and trace, the incoherent power that the shot's arrival does not lift.

    Each trace and window has a share `recorded`, outside the mutes. Ambient noise that is far
    weaker than the shot on its stronger traces is left.
    """
    rivals = sureness(np.median(shot.ambient) / (NEGLIGIBLE * np.quantile(shot.strength, 0.9)))
    if not rivals or _floor(power, recorded).max() < _STEADY:  # saves time
        return np.zeros_like(power[..., :1])
    share = _floor(power, recorded, 1 - coherence(data, power))
    steady = np.minimum(np.median(power, axis=2), 2 * share[:, None] * power.mean(axis=2))
    # Scatter that is as strong at the shot's own frequency is no swell.
    usual = np.median(steady, axis=1)
    is_low = sureness(usual.max() / (_LOW * usual[-1] + np.float32(1e-20)))
    return steady[..., None] * rivals * is_low * sureness(share.max() / _STEADY)


def additivity(data: Array) -> float:
    """From 0 to 1, how surely a trace that is louder at some frequencies is louder in all.

    That holds of noise that is added to a shot. Under an AGC, one band gains what another loses,
    and the steadiness is the gain's own.
    """
    changes = np.diff(spectral_power(data).mean(axis=2, dtype=float), axis=1)
    together = np.sum(changes, axis=0) ** 2
    apart = np.sum(changes**2, axis=0)
    ratios = together / (apart + 1e-30)  # about 1 for bands that vary by chance
    return float(sureness(2 * np.median(ratios))) if len(ratios) else 1.0


def under_steady(power: Array, steady: Array) -> Array:
    return np.maximum(power - 2 * steady, _UNDER_STEADY * power)


def under_patches(
    data: Array, power: Array, shot: Shot, upper: SignalPower, neighbours: Array
) -> Array:
    """The signal's power. Cleaner traces give its spectrum, scaled to the shot's strength here."""

    def widely(values: Array) -> Array:
        return median_among(values.T[None], neighbours)[0].T

    some = slice(None, None, 1 + len(neighbours) // _REFERENCES)
    spectra = widely(power.mean(axis=2))[:, None, some]

    def allowed_by(stronger: Array) -> Array:
        scaled = spectra * np.maximum(stronger, 1)
        return np.sort(scaled)[..., int(LOWER * scaled.shape[2])]

    stronger = upper.by_trace[:, None] / widely(upper.by_trace[None])[:, some]
    allowed = allowed_by(stronger)
    # Whatever falls steadily from the source may be the shot, and so is no proof.
    utmost = allowed_by(np.maximum(stronger, shot.strength[:, None] / shot.strength[some]))
    lasting = np.sort(power)[..., int((1 - _LASTS) * power.shape[2])]
    excess = np.minimum(lasting, widely(lasting)) / (utmost + NEGLIGIBLE**2 * upper.by_trace)
    if excess.max() < _PROOF:  # saves time
        return power

    # Surface waves are as strong and as lasting, but carry on from trace to trace.
    coherent = np.sum(coherence(data, power) * power, axis=2) / power.sum(axis=2)
    apart = 1 - ramp(coherent, *_COHERENT)
    sure = sureness(np.max(excess * apart) / _PROOF) * apart * sureness(lasting / allowed)
    envelope = upper.by_window / upper.by_window.mean(axis=1, keepdims=True)
    signal = allowed[..., None] * envelope
    return power * np.minimum(signal / power, 1) ** sure[..., None]


def from_earlier(
    expected: Expected,
    power: Array,
    earlier: Sequence[Array],
    shot: Shot,
    band: Mask,
    low: Mask,
    neighbours: Array,
) -> Expected:
    """Where this shot has far more than `earlier` ones had, expect what they had.

    Their powers are at this gather's positions, with NaN where they have none. The shots are
    matched in the signal's `band`, and only the `low` frequencies change.
    """
    usual = median_among(power, neighbours)
    before = [median_among(_matched(each, power), neighbours) for each in earlier]
    then = np.fmax.reduce(before)
    change = scatter(usual[band], then[band], 0.9)
    is_new = sureness(usual[low] / (expected.margin[low] * change**3 * then[low]))
    fall = then[low] * shot.allowance[:, None] / expected.power[low]
    lowered = expected.power.copy()
    lowered[low] *= np.nan_to_num(fall, nan=1) ** np.nan_to_num(is_new)
    return expected._replace(power=lowered)


def _matched(other: Array, power: Array) -> Array:
    """Another shot's power, with this one's strength and spectrum."""
    has = np.flatnonzero(~np.isnan(other[0, :, 0]))[::3]
    gains = np.median(power[:, has] / other[:, has], axis=(1, 2))
    return other * gains[:, None, None]


def _floor(power: Array, recorded: Array, part: Array | float = 1) -> Array:
    """By frequency, the least that a `part` of the power falls to at any time, over its mean.

    The mean over traces is geometric, so that a few which are quiet before the first breaks count.
    Mutes do not.
    """
    mean = power.sum(axis=2, keepdims=True) / recorded.sum(axis=1, keepdims=True)
    logs = np.log(np.maximum(part * power / (mean * recorded + np.float32(1e-14)), 1e-6))
    weights = recorded**4
    by_window = np.einsum("fxw,xw->fw", logs, weights) / (weights.sum(axis=0) + 1)
    return np.exp(by_window.min(axis=1))
