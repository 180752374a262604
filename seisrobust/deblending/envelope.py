"""How strong each shot is expected to be at each time, going by the shots around it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.averages import local_power
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.ranks import median_among
from seisrobust.operators.blending import Blending

SHOTS = 7  # whose median is the usual power
_BALANCE = np.float32(0.15)  # exponent of that power: 0 slights weak arrivals, 0.5 strong ones
_RANGE = np.float32(1e-8)  # of the powers that are told apart
_STEPS = 6  # at which power is computed, in the length that it is averaged over
_EXCESS = 1.3  # times the usual power that a shot keeps


def envelope(shots: Array, around: Array, length: int) -> Array:
    """To divide the shots by, so that weak and strong arrivals are more alike.

    `around` holds each shot's neighbours. Power is averaged over about `length` samples.
    """
    return _fine(_powers(shots, around, length)[1] ** _BALANCE, shots, length)


def reshared(shots: Array, blending: Blending, around: Array, length: int) -> Array:
    """What a shot holds beyond its usual power goes to the strongest shot that was heard with it.

    The incoherent part of a strong arrival then stays out of another shot's weak reflections. The
    shots blend to the same recording as before.
    """
    own, usual = _powers(shots, around, length)
    excess = shots * _fine(1 - np.minimum(_EXCESS * usual / own, 1), shots, length)
    claim = _fine(usual**2, shots, length)
    return (
        shots - excess + claim * blending.adjoint(blending.forward(excess) * per(claim, blending))
    )


def per(claims: Array, blending: Blending) -> Array:
    """One over the sum of the shots' claims on each sample of the recording."""
    total = blending.forward(claims)
    return 1 / np.where(total > 0, total, np.inf)


def power(shots: Array, stride: int, steps: int) -> Array:
    """Once in each `stride` samples, averaged over so many `steps` of those."""
    return local_power(_sizes(shots, stride), steps)


def _powers(shots: Array, around: Array, length: int) -> tuple[Array, Array]:
    """Each shot's, and the median around it, at steps of a `_stride`."""
    stride = _stride(length)
    own = power(shots, stride, length // stride)
    own = own / (own.max() or 1) + _RANGE
    return own, median_among(own[None], around)[0]


def _stride(length: int) -> int:
    return max(length // _STEPS, 1)


def _fine(coarse: Array, shots: Array, length: int) -> Array:
    return interpolated(np.ascontiguousarray(coarse, np.float32), _stride(length), shots.shape[1])


@kernel
def _sizes(shots: Array, stride: int) -> Array:
    """The RMS of each `stride` samples."""
    sizes = np.empty((len(shots), -(-shots.shape[1] // stride)), np.float32)
    for s, n in np.ndindex(sizes.shape):
        total, stop = np.float32(0), min((n + 1) * stride, shots.shape[1])
        for t in range(n * stride, stop):
            total += shots[s, t] ** 2
        sizes[s, n] = np.sqrt(total / (stop - n * stride))
    return sizes


@kernel
def interpolated(coarse: Array, stride: int, samples: int) -> Array:
    """From one value in each `stride` samples to all."""
    places = ((np.arange(samples) + 0.5) / stride - 0.5).clip(0, coarse.shape[1] - 1)
    before = places.astype(np.uint32)
    after, shares = np.ceil(places).astype(np.uint32), (places - before).astype(np.float32)
    fine = np.empty((len(coarse), samples), np.float32)
    for s in range(len(coarse)):
        row = coarse[s]
        for t in range(samples):
            fine[s, t] = row[before[t]] + shares[t] * (row[after[t]] - row[before[t]])
    return fine
