"""How strong each shot is expected to be at each time, going by the shots around it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.blending import Blending
from seisrobust.operators.smoothing import local_power, median_among

SHOTS = 7  # whose median is the usual power: fewer let crosstalk in, more miss a loud near offset
_BALANCE = np.float32(0.15)  # exponent of that power: 0 slights weak arrivals, 0.5 strong ones
_RANGE = np.float32(1e-8)  # of the powers that are told apart
_EXCESS = 1.3  # times the usual power that a shot may keep without question


def envelope(shots: Array, around: Array, length: int) -> Array:
    """To divide the shots by, so that weak and strong arrivals are more alike.

    `around` holds each shot's neighbours. Power is averaged over about `length` samples.
    """
    return _powers(shots, around, length)[1] ** _BALANCE


def reshared(shots: Array, blending: Blending, around: Array, length: int) -> Array:
    """What a shot holds beyond its usual power goes to the strongest shot that was heard with it.

    The incoherent part of a loud arrival then stays out of another shot's weak reflections. The
    shots blend to the same recording as before.
    """
    own, usual = _powers(shots, around, length)
    excess, claim = shots * (1 - np.minimum(_EXCESS * usual / own, 1)), usual**2
    return (
        shots - excess + claim * blending.adjoint(blending.forward(excess) * per(claim, blending))
    )


def per(claims: Array, blending: Blending) -> Array:
    """One over the sum of the shots' claims on each sample of the recording."""
    total = blending.forward(claims)
    return 1 / np.where(total > 0, total, np.inf)


def _powers(shots: Array, around: Array, length: int) -> tuple[Array, Array]:
    own = local_power(shots, length)
    own = own / (own.max() or 1) + _RANGE
    return own, median_among(own[None], around)[0]
