"""Where two records that were cut from one recording hold the same samples.

A lag is how many samples after the first record the second starts.
"""

from collections.abc import Callable

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.kernels.jit import kernel

# For (count, 2) pairs of shots, their records as (count, 2, receivers, samples). Zeros are unknown.
Records = Callable[[Array], Array]
MATCH = np.dtype([(name, float) for name in ("lag", "residual", "power", "evidence", "apart")])

SHORTEST = 48  # samples: a shorter overlap proves nothing
_BATCH_SAMPLES = 2**15  # of one receiver, that are compared at once
# Samples to each side, that the interpolator spans.
_REACH = 8
_BAND = 0.7  # of Nyquist: above it a delay between samples is not exact
_BLOCK = 8  # samples that give one piece of evidence
# The most that one piece counts, as a log of power over residual.
_SUREST = 9
_FAINT = 1e-7  # of the strongest block's power: fainter ones may be rounding alone
_CANDIDATES = 3  # peaks of the correlation that are looked at closely
_GAIN_SAMPLES = 16  # over which the amplitude is evened out
_SLIGHT = 0.01  # of a sample's energy, and of a correlation
_BY_LENGTH = 0.25  # power of an overlap's energy in its score
_ECHO_SHOTS, _ECHO_LAGS, _ECHO_MISFIT = 3, 4, 0.2  # to each side; unrelated records give 1
_FINER = 4  # lags to a sample in the correlation
_AMPLE = 30  # evidence, beyond which a longer overlap is no better a candidate
_CONVERGED = 1e-3  # samples: a lag is refined until it moves by less
_UNRELATED = 0.6  # of the weaker record's power: an overlap that shares less is none


def misfit(matches: Array) -> Array:
    """About 0 where the records agree, and 1 where they are unrelated."""
    return (matches["residual"] + 1e-300) / (matches["power"] + 1e-300)


def measure(records: Records, pairs: Array, lags: Array, samples: int) -> tuple[Array, Array]:
    """The matches at `lags`, and at the best lags within a sample of those."""
    matches = np.zeros((len(pairs), 2), MATCH)
    for batch in _batches(len(pairs), samples):
        both = records(pairs[batch])
        _match(both, lags[batch], 1, _columns(matches[batch]))
    return matches[:, 0], matches[:, 1]


def search(records: Records, pairs: Array, samples: int) -> Array:
    """The best match of each pair at any lag."""
    best = np.zeros(len(pairs), MATCH)
    if samples < SHORTEST:
        return best
    for batch in _batches(len(pairs), samples):
        both = records(pairs[batch])
        tried = np.zeros((_CANDIDATES, len(both), 2), MATCH)
        for lags, matches in zip(_peaks(both).T.copy(), tried, strict=True):
            _match(both, lags, 3, _columns(matches))
        found = tried[..., 1]
        # Adjacent shots look alike over a whole record, but less closely than copies do.
        merit = -np.log(misfit(found).clip(1e-7)) * np.minimum(found["evidence"] / _AMPLE, 1)
        best[batch] = found[merit.argmax(axis=0), np.arange(len(both))]
    return best


def is_echo(records: Records, pair: Array, lag: float, samples: int, shots: int) -> bool:
    """Whether each shot matches the other's neighbours too, at about this lag.

    Then the wavefield repeats itself. A true overlap holds two shots, and cannot look like both.
    """
    steps, lags = np.arange(1, _ECHO_SHOTS + 1), lag + np.arange(-_ECHO_LAGS, _ECHO_LAGS + 1)
    for side, outward in enumerate((pair[0] - steps, pair[1] + steps)):
        others = np.tile(pair, (_ECHO_SHOTS, 1))
        others[:, side] = outward
        others = others[(outward >= 0) & (outward < shots)]
        tried = others.repeat(len(lags), axis=0), np.tile(lags, len(others))
        if len(others) and misfit(measure(records, *tried, samples)[1]).min() > _ECHO_MISFIT:
            return False
    return True


def _columns(matches: Array) -> Array:
    return matches.view(float).reshape(len(matches), 2, MATCH.itemsize // 8)


def _batches(count: int, samples: int) -> list[slice]:
    step = 1 + _BATCH_SAMPLES // samples
    return [slice(first, first + step) for first in range(0, count, step)]


def _peaks(both: Array) -> Array:
    """For each pair, the lags of highest correlation, with all its times made about as strong."""
    samples, length = both.shape[3], fft.fast_length(2 * both.shape[3])
    largest = np.abs(both).max(axis=(1, 2, 3), keepdims=True)
    steps = np.diff(both / np.where(largest > 0, largest, 1), axis=3, prepend=np.float32(0))
    steps = np.convolve(steps.ravel(), np.array([1, 2, 1], np.float32), "same")
    level = np.convolve(steps * steps, np.ones(_GAIN_SAMPLES + 1, np.float32), "same")
    known = (both != 0).astype(np.float32)
    even = (steps / np.sqrt(level + np.float32(1e-7))).reshape(both.shape) * known
    spectra = np.fft.rfft(np.stack([even, even**2, known]), length)
    products = (spectra[[0, 1, 2], :, 0] * spectra[[0, 2, 1], :, 1].conj()).sum(axis=2)
    # The correlation at each fraction of a lag, and the energy of what overlaps then.
    turns = np.outer(np.arange(_FINER) / _FINER, np.fft.rfftfreq(length))[:, None]
    fine = np.fft.irfft(products[0] * np.exp(2j * np.pi * turns).astype(np.complex64))
    energies = np.fft.irfft(products[1] + products[2]).clip(0)
    correlation = (2 * fine.max(axis=0) / (energies + _SLIGHT)).clip(0, 1)

    lags = np.r_[: length // 2, -(length // 2) : 0]
    score = -np.log(1 + _SLIGHT - correlation) * energies**_BY_LENGTH
    score *= samples - np.abs(lags) >= SHORTEST
    score *= (score > np.roll(score, 1, axis=1)) & (score >= np.roll(score, -1, axis=1))
    best = np.argpartition(-score, _CANDIDATES)[:, :_CANDIDATES]
    return lags[best] + np.take_along_axis(fine, best[None], 2).argmax(axis=0) / _FINER


@kernel
def _match(both: Array, lags: Array, steps: int, matches: Array) -> None:
    """Fills (pair, at its lag or after `steps` of Gauss-Newton, field of MATCH)."""
    for n in range(len(both)):
        step = _compare(both[n], lags[n], matches[n, 0])
        lag = lags[n]
        for field in range(matches.shape[2]):  # to assign a whole row takes seconds to compile
            matches[n, 1, field] = matches[n, 0, field]
        for _ in range(steps):
            if abs(step) < _CONVERGED:
                break
            lag += min(max(step, -1.0), 1.0)
            step = _compare(both[n], lag, matches[n, 1])


@kernel
def _compare(pair: Array, lag: float, match: Array) -> float:
    """Fills a match, and returns the change of lag that would most lower its residual."""
    whole, samples = int(np.floor(abs(lag) + 0.5)), pair.shape[2]
    match[:], match[0] = 0, lag
    blocks = (samples - whole - 2 * _REACH) // _BLOCK
    if blocks < 1:
        return 0.0
    size, first = blocks * _BLOCK, int(lag < 0)
    half = (abs(lag) - whole) / 2  # each record moves half way, so both are filtered alike
    taps = _bandpass(half), _bandpass(-half)
    sums, pull, steep = np.zeros((pair.shape[1] * blocks, 3)), 0.0, 0.0
    for receiver in range(pair.shape[1]):
        early, late = pair[first, receiver, whole:], pair[1 - first, receiver, : samples - whole]
        a, b = _filtered(early, taps[0], size), _filtered(late, taps[1], size)
        for block in range(blocks):
            at, aa, bb, ab = block * _BLOCK, 0.0, 0.0, 0.0
            if _is_muted(early, at) or _is_muted(late, at):
                continue
            for t in range(at, at + _BLOCK):
                u, v = float(a[t]), float(b[t])
                slope = _slope(a, t) + _slope(b, t)
                aa, bb, ab = aa + u * u, bb + v * v, ab + u * v
                pull, steep = pull + (v - u) * slope / 2, steep + slope * slope / 4
            own = sums[receiver * blocks + block]
            own[0], own[1], own[2] = aa, bb, ab
    _summarise(sums, blocks, match)
    return (1 - 2 * first) * pull / max(steep, 1e-300)


@kernel
def _summarise(sums: Array, blocks: int, match: Array) -> None:
    """From the two energies and the product in each block, of which a receiver has `blocks`."""
    strongest = early = late = shared = scatter = residual = ratios = 0.0
    for aa, bb, ab in sums:
        early, late, shared, scatter = early + aa, late + bb, shared + ab, scatter + ab * ab
        strongest = max(strongest, aa + bb)
    counted = 0
    for aa, bb, ab in sums:
        apart = max(aa + bb - 2 * ab, 0.0)
        residual += apart
        if aa + bb > _FAINT * strongest:
            ratios += min(np.log((aa + bb + 1e-300) / (apart + 1e-300)), _SUREST)
            counted += 1
    if not counted:
        return
    used, quieter = counted * _BLOCK, min(early, late)
    match[1], match[2] = residual / used, (early + late) / used
    match[3] = ratios / np.sqrt(max(counted / blocks, 1))  # receivers are much alike
    # Noise added to one copy leaves all of the other in it; a wrong lag leaves none.
    if ratios < 0.5 * counted and shared + 2 * np.sqrt(scatter) < _UNRELATED * quieter:
        match[4] = quieter / used


@kernel
def _bandpass(shift: float) -> Array:
    """Without the low frequencies, where a filter's edge effects and swell lie."""
    lags = np.arange(-_REACH, _REACH + 1) - shift
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(lags) / _REACH, 1)) ** 4
    angles = np.pi * _BAND * np.abs(lags) + 1e-20
    passed = _BAND * np.sin(angles) / angles * taper
    return (passed - taper * sum(passed) / sum(taper)).astype(np.float32)


@kernel
def _filtered(trace: Array, taps: Array, size: int) -> Array:
    result = np.zeros(size, np.float32)
    for k in range(len(taps)):
        source, tap = trace[k:], taps[k]
        for t in range(size):
            result[t] += tap * source[t]
    return result


@kernel
def _slope(trace: Array, t: int) -> float:
    if t < 2 or t + 2 >= len(trace):
        return 0.0
    return 0.75 * (trace[t + 1] - trace[t - 1]) - 0.125 * (trace[t + 2] - trace[t - 2])


@kernel
def _is_muted(trace: Array, at: int) -> bool:
    """Whether the filter of the block at `at` begins or ends in a run of zeros."""
    last = at + _BLOCK + 2 * _REACH - 4
    return _is_zero(trace[at : at + 4]) or _is_zero(trace[last : last + 4])


@kernel
def _is_zero(run: Array) -> bool:
    return bool(run[0] == run[1] == run[2] == run[3] == 0)
