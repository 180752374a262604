"""Firing times, checked or found from the samples that overlapping records share.

Shots are numbered from zero in the order of their own numbers, and times are in samples.
"""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.deblending.agreement import ALIKE, EXACT, FEW, is_beaten
from seisrobust.deblending.chains import AGREEING
from seisrobust.deblending.linking import SAMPLED, Linker, neighbouring
from seisrobust.deblending.overlaps import Records, misfit
from seisrobust.errors import InputError

_SPARE = 3  # record lengths between shots that overlap no other, so that no tail reaches across
_MOST_SHOTS = 0.7  # quantile of the corrections that says how far the table is out
_NO_COPY = 0.8  # misfit of records that share nothing
_MANY = 0.25  # share of the shots that may resemble no neighbour, before the search is given up


@dataclass(frozen=True)
class Timing:
    starts: Array  # of the shots
    cuts: Array  # of the records, which differ if they were cut on whole samples
    moved: Mask
    doubtful: Mask  # shots whose records still disagree with those that they overlap
    is_checked: bool = True  # false if no overlap holds the same samples
    chains: int = 1  # sets of shots that no overlap joins

    def notices(self, numbers: Array, given: Array | None, dt: float) -> list[str]:
        """What a user must be told, of shots with these `numbers`."""
        notices = []
        if given is None and self.chains == len(numbers):
            notices.append("no record overlaps another, so there was nothing to separate")
        if given is not None and self.moved.any():
            shifts = np.abs(self.starts - given)[self.moved] * dt
            notices.append(
                f"the data contradicts the firing times: moved {len(shifts):,} of "
                f"{len(numbers):,} shots ({_some(numbers[self.moved])}) by "
                f"{np.median(shifts):.3g} s typically and {shifts.max():.3g} s at most"
            )
        if not self.is_checked:
            notices.append(
                "records that overlap by these firing times do not hold the same samples, and no "
                "other times fit: either the times are wrong beyond repair, or the records were "
                "changed after cutting"
            )
        elif self.doubtful.any():
            notices.append(
                f"the firing times of {self.doubtful.sum():,} shots "
                f"({_some(numbers[self.doubtful])}) disagree with the data and cannot be "
                "repaired; expect them to separate poorly"
            )
        return notices


def settle(records: Records, samples: int, shots: int, given: Array | None) -> Timing:
    if given is not None:
        return _check(records, samples, given)
    try:
        return _find(records, samples, shots)
    except InputError as cause:
        raise InputError(
            f"the overlaps cannot decide the firing times, so give them: {cause}"
        ) from None


def _check(records: Records, samples: int, given: Array) -> Timing:
    """The given times, with those that the data contradicts moved."""
    linker = Linker(records, samples, given)
    agreement = linker.agreement
    pairs, stated, best = linker.measure(given)
    agreement.calibrate(best)
    if len(pairs) and np.median(misfit(best)) > EXACT:
        some = pairs[:: 1 + len(pairs) // SAMPLED]
        agreement.calibrate(linker.search(some))

    chains = linker.chains
    upheld = agreement.is_close(stated) & ~is_beaten(stated, best)
    for first, second in pairs[upheld].tolist():
        chains.join(first, second, given[second] - given[first])
    blocks = chains.labels()

    agreement.expect_noise(stated)
    is_bettered = is_beaten(stated, best) & agreement.proves(best)
    if (agreement.refutes(stated) | is_bettered).any():
        _link_near_in_time_or_number(linker, given)
    else:
        _link_strays(linker, pairs, len(given))

    starts = chains.anchored(given, blocks)
    moved = starts != given
    if moved.any():
        cuts = chains.on_samples(given)
        if cuts is not None:  # the times are right, and the records were cut on whole samples
            none = np.zeros(len(given), bool)
            return Timing(given, cuts, moved=none, doubtful=none)
        doubt = 2 * np.quantile(np.abs(starts - given), _MOST_SHOTS)
        starts = linker.polished(starts, doubt)
        stays = ~moved & (np.abs(starts - given) < AGREEING)
        starts = np.where(stays, given, starts)
        pairs, stated, _ = linker.measure(starts)
    doubtful = _at_fault(pairs, agreement.refutes(stated), len(given))
    is_checked = bool(agreement.usual_misfit) or _some_are_copies(stated)
    return Timing(starts, starts, starts != given, doubtful, is_checked)


def _link_near_in_time_or_number(linker: Linker, given: Array) -> None:
    numbers = np.arange(len(given))
    linker.link(np.concatenate([neighbouring(numbers, 1), neighbouring(given, 1)]))
    linker.link(np.concatenate([neighbouring(given), neighbouring(numbers)]), warily=True)


def _link_strays(linker: Linker, measured: Array, shots: int) -> None:
    """A time so wrong that its shot lies alone shows only beside the next number."""
    adjacent = neighbouring(np.arange(shots), 1)
    is_unseen = ~np.isin(adjacent, measured).all(axis=1)
    linker.link_beyond_doubt(adjacent[is_unseen & linker.chains.are_apart(adjacent)])


def _some_are_copies(matches: Array) -> bool:
    """Or too few were heard to tell."""
    heard = misfit(matches[matches["power"] > 0])
    return len(heard) < 4 or bool(np.quantile(heard, FEW) < _NO_COPY)


def _find(records: Records, samples: int, shots: int) -> Timing:
    """Times from the overlaps alone. Shots that none joins are set well apart, in order."""
    linker = Linker(records, samples, np.zeros(shots), is_stated=False)
    agreement = linker.agreement
    chains = linker.chains
    adjacent = neighbouring(np.arange(shots), 1)
    matches = linker.search(adjacent)
    agreement.calibrate(matches)
    linker.accept(adjacent, matches, warily=False)
    linker.link(neighbouring(np.arange(shots)), warily=True)
    linker.link_by_probing()
    starts = linker.polished(chains.in_turn(_SPARE * samples), doubt=0)

    # Records with no other shot in them resemble their neighbours; altered copies match elsewhere.
    unjoined = matches[chains.are_apart(adjacent) & (matches["power"] > 0)]
    unlike = (np.abs(unjoined["lag"]) > ALIKE * samples) | (misfit(unjoined) > _NO_COPY)
    has_exact_copies = 0 < agreement.usual_misfit < EXACT
    if not has_exact_copies and unlike.sum() > _MANY * shots:
        raise InputError(
            f"{unlike.sum():,} of {shots:,} records hold no close copy of another's samples, "
            "as happens when they are gained or denoised after cutting"
        )
    pairs, found, _ = linker.measure(starts)
    doubtful = _at_fault(pairs, agreement.refutes(found), shots)
    if doubtful.any():
        raise InputError(f"the overlaps of {doubtful.sum():,} records contradict one another")
    none = np.zeros(shots, bool)
    return Timing(starts, starts, moved=none, doubtful=none, chains=len(chains.last_shots()))


def _at_fault(pairs: Array, is_refuted: Mask, shots: int) -> Mask:
    """Shots of the refuted pairs, but for those whose partner is refuted on both sides."""
    refuted = pairs[is_refuted]
    refutations = np.bincount(refuted.ravel(), minlength=shots)[refuted]
    blamed = refuted[refutations == refutations.max(axis=1, keepdims=True)]
    return np.isin(np.arange(shots), blamed)


def _some(numbers: Array) -> str:
    listed = ", ".join(f"{number:.0f}" for number in numbers[:5])
    return f"{listed}, ..." if len(numbers) > 5 else listed
