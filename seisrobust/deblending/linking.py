"""The search for pairs of records that overlap, which joins their shots into chains."""

import numpy as np

from seisrobust.arrays import GOLDEN, Array
from seisrobust.deblending import overlaps
from seisrobust.deblending.agreement import EXACT, Agreement, is_beaten
from seisrobust.deblending.chains import Chains
from seisrobust.deblending.overlaps import Records, misfit
from seisrobust.errors import InputError

SAMPLED = 12  # pairs that are searched to learn what is usual
_NEIGHBOURS = 3  # shots to each side that are searched
_WARY = 64  # pairs that are searched before any is joined
_FRUITLESS = 8  # searches through all shots in a row, after which there are no more
_PAIRS_A_SHOT = 60  # that may be searched
_PAIRS_BESIDES = 20_000


def neighbouring(times: Array, count: int = _NEIGHBOURS) -> Array:
    """Pairs of shots next to each other in `times`, then next but one, and so on."""
    order = np.argsort(times, kind="stable")
    return np.concatenate([np.column_stack([order[:-n], order[n:]]) for n in range(1, count + 1)])


class Linker:
    def __init__(
        self, records: Records, samples: int, times: Array, is_stated: bool = True
    ) -> None:
        """If the `times` were stated, a lag of theirs stands until the data beats it."""
        self._records = records
        self._samples = samples
        self._shots = len(times)
        self._stated = times if is_stated else None
        self._tried: set[tuple[int, int]] = set()
        self.agreement = Agreement(samples)
        self.chains = Chains(times)

    def search(self, pairs: Array) -> Array:
        """The best match of each pair, at any lag."""
        return overlaps.search(self._records, pairs, self._samples)

    def measure(self, starts: Array) -> tuple[Array, Array, Array]:
        """Shots next in time whose records overlap; their matches at that lag, and best near it."""
        pairs = neighbouring(starts, 1)
        lags = np.diff(starts[pairs])[:, 0]
        overlap = lags <= self._samples - overlaps.SHORTEST
        matches = overlaps.measure(self._records, pairs[overlap], lags[overlap], self._samples)
        return pairs[overlap], *matches

    def link(self, pairs: Array, warily: bool = False) -> None:
        """Search those of the pairs that are not yet joined."""
        batches = 1 + len(pairs) // _WARY if warily else 1
        for batch in np.array_split(np.sort(pairs, axis=1), batches):
            apart = batch[self.chains.are_apart(batch)]
            untried = set(map(tuple, apart.tolist())) - self._tried
            if untried:
                fresh = np.array(sorted(untried))
                self.accept(fresh, self.search(fresh), warily)

    def link_beyond_doubt(self, pairs: Array) -> None:
        """Against a table that all else upholds, wavelets that agree by chance must not do."""
        matches = self.search(pairs)
        is_strong = self.agreement.proves_beyond_doubt(matches)
        pairs = pairs[is_strong]
        matches = matches[is_strong]
        echoes = [
            overlaps.is_echo(self._records, pair, lag, self._samples, self._shots)
            for pair, lag in zip(pairs[:SAMPLED], matches["lag"], strict=False)
        ]
        if sum(echoes) < len(echoes) / 4:
            self.accept(pairs, matches, warily=True)

    def accept(self, pairs: Array, matches: Array, warily: bool) -> None:
        """Join the pairs whose matches are proof, the surest first.

        Weak ones, and all if `warily`, are joined only if the other overlaps that follow hold too.
        """
        agreement = self.agreement
        self._tried.update(map(tuple, pairs.tolist()))
        if not agreement.usual_misfit:
            agreement.calibrate(matches[misfit(matches) < EXACT])
        surest = np.lexsort((-matches["evidence"], ~agreement.is_usual(matches)))
        proven = surest[agreement.proves(matches[surest])]
        pairs = pairs[proven]
        matches = matches[proven]
        lags = self._lags(pairs, matches)
        for pair, lag, is_sure in zip(pairs, lags, agreement.is_sure(matches), strict=True):
            needs_check = warily or not is_sure
            if not (needs_check and self._would_clash(pair, lag)):
                self.chains.join(pair[0], pair[1], lag)

    def _lags(self, pairs: Array, matches: Array) -> Array:
        if self._stated is None:
            return matches["lag"]
        lags = np.diff(self._stated[pairs])[:, 0]
        stated, _ = overlaps.measure(self._records, pairs, lags, self._samples)
        return np.where(is_beaten(stated, matches), matches["lag"], lags)

    def _would_clash(self, pair: Array, lag: float) -> bool:
        """Whether joining them would lay other records over each other that do not agree."""
        if not self.chains.are_apart(pair[None])[0]:
            return False
        meeting = self.chains.meeting(pair[0], pair[1], lag, self._samples - overlaps.SHORTEST)
        _, met = overlaps.measure(self._records, *meeting, self._samples)
        return bool(self.agreement.forbids(met).any())

    def link_by_probing(self) -> None:
        """Look among all shots for what overlaps the end of a chain.

        That is needed when each source has its own run of numbers.
        """
        probed: set[int] = set()
        fruitless = 0
        while fruitless < _FRUITLESS:
            ends = self.chains.last_shots()
            if len(ends) < 2:
                return
            if len(self._tried) > _PAIRS_A_SHOT * self._shots + _PAIRS_BESIDES:
                raise InputError(
                    "the shots' numbers say too little of the order in which they fired"
                )
            unprobed = [shot for shot in ends if shot not in probed]
            if not unprobed:
                return
            scattered = len(probed) * GOLDEN % 1
            end = unprobed[int(scattered * len(unprobed))]
            probed.add(end)
            fruitless = 0 if self._probe(end) else fruitless + 1

    def _probe(self, shot: int) -> bool:
        """Try it with every other. True if its chain grew."""
        pairs = np.column_stack([np.full(self._shots, shot), np.arange(self._shots)])
        before = self.chains.labels()
        self.link(pairs, warily=True)
        after = self.chains.labels()
        joined = pairs[(after == after[shot]) & (before != before[shot])]
        for pair in joined[self.chains.are_within(joined, self._samples)]:
            self._follow(pair)
        return len(joined) > 0

    def _follow(self, pair: Array) -> None:
        """Sources keep firing together: try the pairs beside one that matched, and beside those."""
        steps = np.array([[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)])
        waiting = [tuple(pair)]
        seen = {tuple(pair)}
        while waiting:
            beside = (waiting.pop() + steps).clip(0, self._shots - 1)
            self.link(beside, warily=True)
            overlapping = beside[self.chains.are_within(beside, self._samples)]
            fresh = set(map(tuple, overlapping)) - seen
            seen |= fresh
            waiting += sorted(fresh)

    def polished(self, starts: Array, doubt: float) -> Array:
        """Each shot timed anew from the one before, so that errors do not add up between sources.

        Chains that overlap only by a bad guess, of no more than `doubt`, are moved apart.
        """
        pairs, stated, best = self.measure(starts)
        earlier, later = pairs.T
        steps = np.zeros(len(starts))
        is_bettered = is_beaten(stated, best) & self.agreement.proves(best)
        steps[later] = (best["lag"] - stated["lag"]) * is_bettered

        order = np.argsort(starts, kind="stable")
        turns = np.argsort(order)
        labels = self.chains.labels()
        last_turns = np.zeros(len(starts), int)
        np.maximum.at(last_turns, labels, turns)
        # After such a shot, no chain that has begun goes on.
        closes = np.maximum.accumulate(last_turns[labels[order]])[turns] == turns
        overlap = self._samples - stated["lag"]
        parted = closes[earlier] & self.agreement.refutes(stated) & (overlap < doubt)
        steps[later[parted]] = overlap[parted]
        return starts + np.cumsum(steps[order])[turns]
