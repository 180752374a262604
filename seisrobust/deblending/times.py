"""Firing times, checked or found from the samples that overlapping records share.

Shots are numbered from zero in the order of their own numbers, and times are in samples.
"""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import GOLDEN, Array, Mask
from seisrobust.deblending import overlaps
from seisrobust.deblending.chains import AGREEING, NEGLIGIBLE, Chains
from seisrobust.deblending.overlaps import Records, misfit
from seisrobust.errors import InputError

_PROOF = 30  # evidence for a lag: about four blocks of exact copies, more than one wavelet gives
# Evidence that needs no other overlap to bear it out.
_SURE = 120
_LOOSEST = 0.02  # misfit of any match
_EXACT = 1e-5  # misfit that only copies reach
_BETTER = 3  # times less misfit by which another lag must beat the table's
# A share of a record: at smaller lags adjacent shots resemble each other with no overlap.
_ALIKE = 0.04
_NEIGHBOURS = 3  # shots to each side, that are searched
_SAMPLED = 12  # pairs that are searched to learn how closely true overlaps agree
_FRUITLESS = 8  # searches through all shots in a row, after which there are no more
# Pairs that may be searched: for each shot, and besides.
_EFFORT = 60, 20_000
_SPARE = 3  # record lengths between shots that overlap no other, so that no tail reaches across
_MOST_SHOTS = 0.7  # quantile of the corrections that says how far the table is out
_NO_COPY = 0.8  # misfit of records that share nothing
_FEW, _MANY = 0.2, 0.25  # shares of the pairs: that can vouch for a table, and can fail a search
_CLOSEST, _AS_CLOSE = 0.1, 10  # quantile of the misfits that is true overlaps; times it, for others
_NOISY = 0.3  # quantile, and misfit there, of noisy records that still agree
# Times the residual's power, for an overlap to refute a lag, and a weak join.
_ABOVE_NOISE = 5, 20
_WARY = 64  # pairs that are searched before any is joined
_LONG = 1.5 * _SURE  # evidence that excuses a looser match than usual
_UNLIKE = 5 * _LOOSEST  # misfit that no noise excuses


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
    evidence, chains = _Evidence(records, samples, given), Chains(given)
    pairs, at, near = evidence.measure(given)
    evidence.calibrate(near)
    if len(pairs) and np.median(misfit(near)) > _EXACT:
        some = pairs[:: 1 + len(pairs) // _SAMPLED]
        evidence.calibrate(overlaps.search(records, some, samples))
    upheld = evidence.is_close(at) & ~_is_beaten(at, near)
    for first, second in pairs[upheld].tolist():
        chains.join(first, second, given[second] - given[first])
    blocks, by_number = chains.labels(), np.arange(len(given))
    evidence.expect_noise(at)
    if (evidence.refutes(at) | (_is_beaten(at, near) & evidence.proves(near))).any():
        evidence.link(chains, np.concatenate([_around(by_number, 1), _around(given, 1)]))
        evidence.link(chains, np.concatenate([_around(given), _around(by_number)]), warily=True)
    else:  # a time so wrong that its shot lies alone shows only beside the next number
        adjacent = _around(by_number, 1)
        unseen = ~np.isin(adjacent, pairs).all(axis=1) & chains.are_apart(adjacent)
        evidence.link_beyond_doubt(chains, adjacent[unseen], len(given))
    starts, nowhere = chains.anchored(given, blocks), np.zeros(len(given), bool)
    if (moved := starts != given).any():
        if (cuts := chains.on_samples(given)) is not None:
            return Timing(given, cuts, nowhere, nowhere)
        doubt = 2 * np.quantile(np.abs(starts - given), _MOST_SHOTS)
        starts = evidence.polished(starts, chains.labels(), doubt)
        starts = np.where(~moved & (np.abs(starts - given) < AGREEING), given, starts)
        pairs, at, _ = evidence.measure(starts)
    doubtful = _at_fault(pairs, evidence.refutes(at), len(given))
    heard = misfit(at[at["power"] > 0])
    is_checked = bool(
        evidence.usual_misfit or len(heard) < 4 or np.quantile(heard, _FEW) < _NO_COPY
    )
    return Timing(starts, starts, starts != given, doubtful, is_checked)


def _find(records: Records, samples: int, shots: int) -> Timing:
    """Times from the overlaps alone. Shots that none joins are set well apart, in order."""
    evidence, chains = _Evidence(records, samples, None), Chains(np.zeros(shots))
    adjacent = _around(np.arange(shots), 1)
    matches = overlaps.search(records, adjacent, samples)
    evidence.calibrate(matches)
    evidence.accept(chains, adjacent, matches, warily=False)
    evidence.link(chains, _around(np.arange(shots)), warily=True)
    evidence.link_by_probing(chains, shots)
    labels, count = chains.labels(), len(chains.last_shots())
    starts = evidence.polished(chains.in_turn(_SPARE * samples), labels, doubt=0)
    # Records with no other shot in them resemble their neighbours; altered copies match elsewhere.
    unjoined = matches[chains.are_apart(adjacent) & (matches["power"] > 0)]
    unlike = (np.abs(unjoined["lag"]) > _ALIKE * samples) | (misfit(unjoined) > _NO_COPY)
    if not 0 < evidence.usual_misfit < _EXACT and unlike.sum() > _MANY * shots:
        raise InputError(
            f"{unlike.sum():,} of {shots:,} records hold no close copy of another's samples, "
            "as happens when they are gained or denoised after cutting"
        )
    pairs, at, _ = evidence.measure(starts)
    if (doubtful := _at_fault(pairs, evidence.refutes(at), shots)).any():
        raise InputError(f"the overlaps of {doubtful.sum():,} records contradict one another")
    return Timing(starts, starts, doubtful, doubtful, chains=count)


class _Evidence:
    """Judges matches by how closely this data's true overlaps agree."""

    def __init__(self, records: Records, samples: int, given: Array | None) -> None:
        self._records, self._samples, self._given = records, samples, given
        self.usual_misfit = self._residual = 0.0  # until a true overlap is known
        self._tried: set[tuple[int, int]] = set()

    def calibrate(self, matches: Array) -> None:
        """Learn from these matches, if enough are close, and closer than those before."""
        usable = matches[(misfit(matches) < _LOOSEST) & self._is_telling(matches)]
        if not len(usable):
            return
        best = usable[
            misfit(usable) <= _AS_CLOSE * np.quantile(misfit(usable), _CLOSEST) + _EXACT / _AS_CLOSE
        ]
        usual = max(float(np.median(misfit(best))), 1e-12)
        is_common = usual < _EXACT or len(usable) > max(_FEW * len(matches), 2)
        if is_common and usual < (self.usual_misfit / _AS_CLOSE or 1):
            self.usual_misfit, self._residual = usual, float(np.median(best["residual"]))

    def measure(self, starts: Array) -> tuple[Array, Array, Array]:
        """Shots next to each other in time whose records overlap, and their matches."""
        pairs = _around(starts, 1)
        pairs = pairs[np.diff(starts[pairs])[:, 0] <= self._samples - overlaps.SHORTEST]
        lags = np.diff(starts[pairs])[:, 0]
        return pairs, *overlaps.measure(self._records, pairs, lags, self._samples)

    def expect_noise(self, matches: Array) -> None:
        """Records too noisy to prove a lag can still refute one, if most of these agree."""
        heard = matches[matches["power"] > 0]
        if not self.usual_misfit and len(heard) and np.quantile(misfit(heard), _NOISY) < _NOISY:
            self._residual = 3 * float(np.quantile(heard["residual"], _NOISY))

    def is_close(self, matches: Array) -> Mask:
        """As close as usual, or nearly so for long: a filter spoils the ends of a record."""
        is_long = (matches["evidence"] > _LONG) & (misfit(matches) < _LOOSEST / 2)
        is_long &= np.abs(matches["lag"]) > _ALIKE * self._samples
        return (self._is_usual(matches) | is_long) & (self.usual_misfit > 0)

    def _is_usual(self, matches: Array) -> Mask:
        usual = misfit(matches) < max(_AS_CLOSE * self.usual_misfit, _EXACT)
        usual |= (matches["residual"] < 2 * self._residual) & (misfit(matches) < _UNLIKE)
        return usual & (matches["evidence"] > _PROOF / 3)

    def proves(self, matches: Array) -> Mask:
        return self.is_close(matches) & self._is_telling(matches)

    def refutes(self, matches: Array) -> Mask:
        """Overlaps well above the noise that have nothing in common."""
        return (matches["apart"] > _ABOVE_NOISE[0] * self._residual) & bool(
            self.usual_misfit or self._residual
        )

    def _is_telling(self, matches: Array) -> Mask:
        lag = np.abs(matches["lag"])
        distinct = (lag > _ALIKE * self._samples) | (
            (misfit(matches) < _EXACT / _AS_CLOSE) & (lag > 0.5)
        )
        return distinct & (matches["evidence"] > _PROOF)

    def link(self, chains: Chains, pairs: Array, warily: bool = False) -> None:
        """Search those of the pairs that are not yet joined."""
        for batch in np.array_split(np.sort(pairs, axis=1), 1 + warily * len(pairs) // _WARY):
            fresh = sorted(set(map(tuple, batch[chains.are_apart(batch)].tolist())) - self._tried)
            if fresh:
                matches = overlaps.search(self._records, np.array(fresh), self._samples)
                self.accept(chains, np.array(fresh), matches, warily)

    def link_beyond_doubt(self, chains: Chains, pairs: Array, shots: int) -> None:
        """Against a table that all else upholds, wavelets that agree by chance must not do."""
        matches = overlaps.search(self._records, pairs, self._samples)
        strong = self.proves(matches) & (matches["evidence"] > 2 * _PROOF)
        strong &= np.abs(matches["lag"]) > _ALIKE * self._samples
        pairs, matches = pairs[strong], matches[strong]
        echoes = [
            overlaps.is_echo(self._records, pair, lag, self._samples, shots)
            for pair, lag in zip(pairs[:_SAMPLED], matches["lag"], strict=False)
        ]
        if sum(echoes) < len(echoes) / 4:
            self.accept(chains, pairs, matches, warily=True)

    def accept(self, chains: Chains, pairs: Array, matches: Array, warily: bool) -> None:
        """Join the pairs whose matches are proof, the surest first. Weak ones, and all if
        `warily`, are joined only if the other overlaps that follow hold too."""
        self._tried.update(map(tuple, pairs.tolist()))
        if not self.usual_misfit:
            self.calibrate(matches[misfit(matches) < _EXACT])
        is_sure = self._is_usual(matches) & (matches["evidence"] > _SURE) & (not warily)
        surest = np.lexsort((-matches["evidence"], ~self._is_usual(matches)))
        surest = surest[self.proves(matches[surest])]
        pairs, lags = pairs[surest], matches["lag"][surest]
        if self._given is not None:
            stated = np.diff(self._given[pairs])[:, 0]
            at, _ = overlaps.measure(self._records, pairs, stated, self._samples)
            lags = np.where(_is_beaten(at, matches[surest]), lags, stated)
        for pair, lag, sure in zip(pairs, lags, is_sure[surest], strict=True):
            if not sure and chains.are_apart(pair[None])[0]:
                meeting = chains.meeting(pair[0], pair[1], lag, self._samples - overlaps.SHORTEST)
                _, met = overlaps.measure(self._records, *meeting, self._samples)
                if (
                    (misfit(met) > _UNLIKE) & (met["power"] > _ABOVE_NOISE[1] * self._residual)
                ).any():
                    continue
            chains.join(pair[0], pair[1], lag)

    def link_by_probing(self, chains: Chains, shots: int) -> None:
        """Look among all shots for what overlaps the end of a chain, as when each source has its
        own run of numbers."""
        probed, fruitless = set[int](), 0
        while fruitless < _FRUITLESS and len(ends := chains.last_shots()) > 1:
            if len(self._tried) > _EFFORT[0] * shots + _EFFORT[1]:
                raise InputError(
                    "the shots' numbers say too little of the order in which they fired"
                )
            if not (left := [shot for shot in ends if shot not in probed]):
                return
            probed.add(end := left[int(len(probed) * GOLDEN % 1 * len(left))])
            before = chains.labels()
            self.link(chains, np.column_stack([np.full(shots, end), np.arange(shots)]), warily=True)
            joined = np.flatnonzero(
                (chains.labels() == chains.labels()[end]) & (before != before[end])
            )
            fruitless = 0 if len(joined) else fruitless + 1
            beside = np.column_stack([np.full(len(joined), end), joined])
            for pair in beside[chains.are_within(beside, self._samples)]:
                self._follow(chains, pair, shots)

    def _follow(self, chains: Chains, pair: Array, shots: int) -> None:
        """Sources keep firing together: try the pairs beside one that matched, and beside those."""
        steps = np.array([[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)])
        waiting, seen = [tuple(pair)], {tuple(pair)}
        while waiting:
            beside = (waiting.pop() + steps).clip(0, shots - 1)
            self.link(chains, beside, warily=True)
            fresh = set(map(tuple, beside[chains.are_within(beside, self._samples)])) - seen
            seen |= fresh
            waiting += sorted(fresh)

    def polished(self, starts: Array, labels: Array, doubt: float) -> Array:
        """Each shot timed anew from the one before, so that errors do not add up between sources.

        Chains that overlap only by a bad guess, of no more than `doubt`, are moved apart.
        """
        pairs, at, near = self.measure(starts)
        steps = np.zeros(len(starts))
        steps[pairs[:, 1]] = (near["lag"] - at["lag"]) * (_is_beaten(at, near) & self.proves(near))
        order = np.argsort(starts, kind="stable")
        turns, ends = np.argsort(order), np.zeros(len(starts), int)
        np.maximum.at(ends, labels, turns)
        is_last = (np.maximum.accumulate(ends[labels[order]]) == np.arange(len(starts)))[turns]
        parted = is_last[pairs[:, 0]] & self.refutes(at) & (self._samples - at["lag"] < doubt)
        steps[pairs[parted, 1]] = self._samples - at["lag"][parted]
        return starts + np.cumsum(steps[order])[turns]


def _is_beaten(at: Array, other: Array) -> Mask:
    moved = np.abs(other["lag"] - at["lag"]) > NEGLIGIBLE
    return moved & (misfit(at) > _BETTER * misfit(other))


def _around(times: Array, count: int = _NEIGHBOURS) -> Array:
    """Pairs of shots next to each other in `times`, then next but one, and so on."""
    order = np.argsort(times, kind="stable")
    return np.concatenate([np.column_stack([order[:-n], order[n:]]) for n in range(1, count + 1)])


def _at_fault(pairs: Array, refuted: Mask, shots: int) -> Mask:
    """Shots of the refuted pairs, but for those whose partner is refuted on both sides."""
    counts = np.bincount(pairs[refuted].ravel(), minlength=shots)
    blamed = pairs[refuted][counts[pairs[refuted]] == counts[pairs[refuted]].max(1, keepdims=True)]
    return np.isin(np.arange(shots), blamed)


def _some(numbers: Array) -> str:
    return ", ".join(f"{number:.0f}" for number in numbers[:5]) + ", ..." * (len(numbers) > 5)
