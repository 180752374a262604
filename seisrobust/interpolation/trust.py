"""The cross-validated S/N of rebuilt traces: withhold recorded ones, rebuild them, and compare."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask, energy, not_silent, power
from seisrobust.core.gather import Gather, Outcome, unworkable

_MOST_TRIALS = 14  # places on a line where traces are withheld
_APART = 4  # live traces between them, at least
_SHARE = 0.07  # of the live traces, shots or receivers that are withheld, along several axes
_BLOCKS, _BLOCK = 4, 300  # parts of such a gather that are tried, and the most traces in one
_GROWTH = 2.0  # power of the distance to recorded traces by which the error grows


def trust(
    gather: Gather, filled: Array, rebuild: Callable[[Gather], Outcome], cleaned: bool
) -> float | None:
    """In dB. The gather is normalised and sorted; `filled` is its result, perhaps `cleaned`."""
    rebuilt = not_silent(filled) & ~gather.live
    if not rebuilt.any() or gather.live.sum() < 3 * _APART:
        return None
    right = filled if cleaned else gather.samples
    if gather.positions.shape[1] == 1:
        held, tried = _along_line(gather.live, rebuilt), gather.live
    else:
        held, tried = _in_pattern(gather, rebuilt), _some_blocks(gather, rebuilt)
    rest = replace(gather, samples=gather.samples * ~held[:, None], wanted=tried & gather.live)
    if not (held & tried).any() or unworkable(rest):
        return None
    errors = power(rebuild(rest).samples * gather.recorded - right).sum(axis=1, dtype=float)
    error = errors[held & tried].mean()
    if cleaned and (kept := tried & rest.live).any():
        # The jackknife: what withholding changes in the others tells of the noise that stayed.
        error += errors[kept].mean() * rest.live.sum() / held.sum()
    score = 10 * np.log10(
        (energy(right[held & tried]) / np.sum(held & tried) + 1e-30) / (error + 1e-30)
    )
    # Withheld traces cannot always lie as near to recorded ones as the missing ones do.
    nearer = min(_distance(gather, rebuilt) / _distance(rest, held), 1)
    return float(score - 10 * _GROWTH * np.log10(nearer) * np.clip(score / 6, 0, 1))


def _some_blocks(gather: Gather, rebuilt: Mask) -> Mask:
    """A few parts of the gather, from all over it: to try all of it would double the time."""
    core = np.flatnonzero(gather.is_wanted)
    blocks = [
        each for each in points.clusters(gather.positions, core, _BLOCK) if rebuilt[each].any()
    ]
    tried = np.zeros_like(rebuilt)
    for n in np.random.default_rng(0).permutation(len(blocks))[:_BLOCKS]:
        tried[blocks[n]] = True
    return tried


def _along_line(live: Mask, rebuilt: Mask) -> Mask:
    """Runs as long as the real gaps, and at an end of the line if a gap is."""
    sources, held = np.flatnonzero(live), np.zeros_like(live)
    before, after = rebuilt[: sources[0]].sum(), rebuilt[sources[-1] :].sum()
    if 2 * (before + after) > rebuilt.sum():
        held[sources[: min(before, len(sources) // 4)]] = True
        held[sources[::-1][: min(after, len(sources) // 4)]] = True
        return held
    widths = np.diff(sources)
    wide = np.repeat(widths, np.add.reduceat(rebuilt, sources, dtype=int)[:-1])
    count = max(round((np.median(wide) - 1) / np.median(widths) / (1 + (np.mean(widths) > 1.5))), 1)
    firsts = np.arange(2, len(sources) - count - 1)
    misfits = np.abs(sources[firsts + count] - sources[firsts - 1] - np.median(wide)) + 1e-3 * (
        sources[firsts + count + 1] - sources[firsts - 2]
    )
    trials = max(min(len(firsts) // (count + _APART), _MOST_TRIALS, len(wide) // count), 1)
    for part in np.array_split(np.arange(len(firsts)), 2 * trials + 1)[1::2]:
        if len(part):
            held[sources[firsts[part[misfits[part].argmin()]] :][:count]] = True
    return held


def _in_pattern(gather: Gather, rebuilt: Mask) -> Mask:
    """Whole shots, receivers or lines if that is how traces are missing; else single traces."""
    positions, held = gather.positions, np.zeros_like(rebuilt)
    for keys in np.array_split(positions, 2, axis=1):
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        live, sizes = np.bincount(group, gather.live), np.bincount(group)
        if ((live == 0) & (sizes > 2))[group[rebuilt]].sum() > rebuilt.sum() / 3:
            recorded = np.random.default_rng(0).permutation(np.flatnonzero(live))
            held |= np.isin(group, recorded[: math.ceil(_SHARE * len(recorded))])
    if not held.any():
        held = np.random.default_rng(0).random(len(held)) < max(_SHARE, 8 / gather.live.sum())
    return held & gather.live


def _distance(gather: Gather, missing: Mask) -> float:
    """Typically, to the live traces around."""
    along, live = gather.positions, np.flatnonzero(gather.live)
    if along.shape[1] > 1:
        apart = points.nearest(along[live], along[missing], 4)[0]
    else:
        around = np.searchsorted(live, np.flatnonzero(missing))[:, None] + [-1, 0]
        apart = np.abs(along[live[around.clip(0, len(live) - 1)], 0] - along[missing])
    return float(np.exp(np.log(apart + 1e-9).mean()))
