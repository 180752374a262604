"""Low-frequency noise over so many channels that no neighbour is free of it.

The shot's own low frequencies fade with distance as its higher ones do, begin when it arrives, and
die away. Swell does none of these.
"""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.coherence import coherence
from seisrobust.core.power import SignalPower
from seisrobust.kernels.ranks import median_among

_REFERENCES = 64  # traces, at most, that each is compared with: more are slower
# Share of them that must be free of swell: less finds wider swell, and trusts weak channels.
_CLEAN = 0.1
# Share of the record that a patch lasts, and its peak over that level: a smaller share takes
# arrivals for swell.
_LASTS, _PEAK = 0.3, 10
# Times the power that clean traces allow: to prove swell in a gather, which is more than ground
# roll reaches; and then to find a patch of it; less takes ground roll for swell.
_PROOF, _PATCH = 200, 10
_NEGLIGIBLE = 1e-4  # of a trace's strongest frequency
# Share of a frequency's power that must be incoherent and never fall: less takes deep reflections.
_STEADY = 0.18
_UNMOVED = 8  # times that share in the shot's band: with less, the record was merely gained
_STRONG = 0.1  # of the shot's usual level: weaker noise is ambient, and is left
# A share of the power under steady swell: the first guess at the signal; more leaves more of the
# swell.
_UNDER_STEADY = 0.25


def beneath(data: Array, power: Array, shot: SignalPower, neighbours: Array) -> tuple[Array, Array]:
    """For the swell's frequencies: the power less any swell, and that of swell which is steady."""
    steady = _steady(data, power, shot)[..., None]
    rest = np.maximum(power - 2 * steady, _UNDER_STEADY * power)
    return np.minimum(rest, _beneath_patches(power, shot, neighbours)), steady


def _beneath_patches(power: Array, shot: SignalPower, neighbours: Array) -> Array:
    """Cleaner traces give the signal's spectrum, raised where the shot is stronger than on them."""
    lasting = np.sort(power, axis=2)[..., int((1 - _LASTS) * power.shape[2])]
    spectra, wide, levels = (
        median_among(each.T[None], neighbours)[0].T
        for each in (power.mean(axis=2), lasting, shot.by_trace[None])
    )
    some = slice(None, None, 1 + len(neighbours) // _REFERENCES)
    scaled = spectra[:, None, some] * np.maximum(shot.by_trace[:, None] / levels[:, some], 1)
    allowed = np.sort(scaled, axis=2)[..., int(_CLEAN * scaled.shape[2])]
    excess = np.minimum(lasting, wide) / (allowed + _NEGLIGIBLE * shot.by_trace)
    if excess.max() < _PROOF:
        return power
    is_near = (excess > _PATCH).any(axis=0)[neighbours].any(axis=1)
    envelope = shot.by_window / shot.by_window.mean(axis=1, keepdims=True)
    signal = np.maximum(allowed[..., None] * envelope, power - _PEAK * lasting[..., None])
    return np.where((is_near & (lasting > allowed))[..., None], signal, power)


def _steady(data: Array, power: Array, shot: SignalPower) -> Array:
    """By frequency and trace, the power that the shot's arrival does not lift."""
    strong = np.median(power, axis=(1, 2)) > _STRONG * np.median(shot.by_window)
    proof = max(_STEADY, _UNMOVED * shot.floor)
    if (strong & (_floor(power, power) > proof)).any():
        share = _floor(power * (1 - coherence(data, power)), power)[:, None]
        if (share[strong] > proof).any():
            return np.minimum(np.median(power, axis=2), 2 * share * power.mean(axis=2))
    return np.zeros_like(power[..., 0])


def _floor(part: Array, power: Array) -> Array:
    """By frequency, the least that `part` falls to at any time, as a share of the mean power.

    The mean over traces is geometric, so that a few which are quiet before the first breaks count.
    """
    shares = np.maximum(part / power.mean(axis=2, keepdims=True), 1e-6)
    return np.exp(np.log(shares).mean(axis=1).min(axis=1))
