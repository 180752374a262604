"""Firing times, in samples, put together from the lags between pairs of shots."""

import numpy as np

from seisrobust.arrays import Array, Mask

NEGLIGIBLE = 0.02  # samples of error in a firing time
_MOST_MEETINGS = 12  # overlaps that test the join of two chains
AGREEING = 5 * NEGLIGIBLE  # samples, within which two times are the same
# A share of a chain's shots that must agree with the table, for its clock to be kept.
_ANCHORS = 0.1
_ROUNDING, _ROUNDED = 1.1, 0.3  # samples that rounding spreads cuts over; least share that it moves


class Chains:
    """Shots joined by known lags. Each has a shift from its first guess, relative to its chain."""

    def __init__(self, guess: Array) -> None:
        self._guess, self._shifts = guess, np.zeros(len(guess))
        self._labels = np.arange(len(guess))
        self._members = [[shot] for shot in range(len(guess))]

    def labels(self) -> Array:
        return self._labels.copy()

    def are_apart(self, pairs: Array) -> Mask:
        return self._labels[pairs[:, 0]] != self._labels[pairs[:, 1]]

    def are_within(self, pairs: Array, reach: float) -> Mask:
        lags = np.diff(self._guess[pairs] + self._shifts[pairs])[:, 0]
        return ~self.are_apart(pairs) & (np.abs(lags) < reach)

    def join(self, first: int, second: int, lag: float) -> None:
        kept, lost = self._labels[first], self._labels[second]
        if kept == lost:
            return
        shift = lag - (self._guess[second] - self._guess[first])
        shift += self._shifts[first] - self._shifts[second]
        if len(self._members[kept]) < len(self._members[lost]):
            kept, lost, shift = lost, kept, -shift
        shots, self._members[lost] = self._members[lost], []
        self._members[kept] += shots
        self._labels[shots] = kept
        self._shifts[shots] += shift

    def meeting(self, first: int, second: int, lag: float, reach: float) -> tuple[Array, Array]:
        """The other pairs, and their lags, that joining two chains would put next to each other."""
        shots = [np.array(self._members[self._labels[each]]) for each in (first, second)]
        starts = self._guess + self._shifts
        times = np.concatenate(
            [starts[shots[0]] - starts[first], starts[shots[1]] - starts[second] + lag]
        )
        order = np.argsort(times, kind="stable")
        turns = np.flatnonzero(np.diff(order < len(shots[0])) & (np.diff(times[order]) <= reach))
        turns = turns[np.argsort(np.abs(times[order][turns]), kind="stable")[:_MOST_MEETINGS]]
        pairs = order[np.column_stack([turns, turns + 1])]
        return np.concatenate(shots)[pairs], np.diff(times[pairs])[:, 0]

    def last_shots(self) -> list[int]:
        starts = self._guess + self._shifts
        return [shots[starts[shots].argmax()] for shots in self._members if shots]

    def anchored(self, given: Array, blocks: Array) -> Array:
        """Each chain moved to where most of it keeps its `given` times, or else to their middle.

        Shots of one of the `blocks` were right among themselves, and stay exactly so.
        """
        shifts, sizes = self._guess - given + self._shifts, np.bincount(blocks)[blocks]
        for shots in filter(None, self._members):
            anchor = shots[sizes[shots].argmax()]
            agreeing = np.abs(shifts[shots] - shifts[anchor]) < AGREEING
            is_firm = agreeing.sum() >= max(_ANCHORS * len(shots), min(3, len(shots)))
            shifts[shots] -= shifts[anchor] if is_firm else np.median(shifts[shots])
        return np.where(
            np.abs(shifts) < np.where(sizes > 1, AGREEING, NEGLIGIBLE), given, given + shifts
        )

    def on_samples(self, given: Array) -> Array | None:
        """Where records start, if they were cut on the samples nearest to the `given` times."""
        cuts = given.copy()
        for shots in filter(None, self._members):
            shifts, starts = self._shifts[shots], (self._guess + self._shifts)[shots]
            off = np.abs((np.diff(np.sort(starts)) + 0.5) % 1 - 0.5)
            if np.ptp(shifts) > _ROUNDING or (off > AGREEING).any():
                return None
            cuts[shots] = starts - (shifts.max() + shifts.min()) / 2
        return cuts if np.mean(np.abs(self._shifts) > NEGLIGIBLE) > _ROUNDED else None

    def in_turn(self, apart: float) -> Array:
        starts, free = self._guess + self._shifts, 0.0
        for shots in sorted(filter(None, self._members), key=min):
            starts[shots] += free - starts[shots].min()
            free = np.ceil(starts[shots].max()) + apart
        return starts
