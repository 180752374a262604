"""The continuous recording, rebuilt from the records that were cut from it."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.operators.blending import REACH, Blending, delayed, within

_ALL = slice(None)
_SAME_SAMPLE = 1e-4  # of a sample
_STEEPNESS = 8  # power by which weight falls at the end of a record


class Recording:
    """With the span of a shot's model in it. A model lies on the recording's own samples.

    `starts` are the firing times, and `cuts` the times of each record's first sample, in samples.
    `room` is the most that a model may reach before and after its record.
    """

    def __init__(
        self,
        pseudo: Array,
        recorded: Mask,
        starts: Array,
        cuts: Array,
        room: tuple[int, int],
        wanted: Mask,
    ) -> None:
        self.room, self.samples, self._cuts = room, pseudo.shape[1], cuts
        self._starts, guard = np.round(starts), REACH + 2
        self.fractions = _off_sample(starts)  # by which each shot fired after its model begins
        self._widest = Blending(
            self._starts - room[0] - guard, self.samples + sum(room) + 2 * guard
        )
        cutting = within(self._widest, np.round(cuts), self.samples)
        weights = recorded.astype(np.float32)
        self.wanted = cutting.forward(weights * wanted[:, None]) > 0
        self.is_interpolated = bool(_off_sample(cuts).any())
        if self.is_interpolated:
            # Interpolation blurs the ends of a record, so there its neighbours count for more.
            inward = np.minimum(np.arange(self.samples), np.arange(self.samples)[::-1]) + 1
            weights *= np.minimum(inward / (REACH + 1), 1) ** _STEEPNESS
            pseudo = _moved(pseudo, _off_sample(cuts))
        copies = cutting.forward(weights)
        self.trusted = copies > 0
        self.fold = float(weights.sum() / max(self.trusted.sum(), 1))  # records that hold a sample
        self.continuous = cutting.forward(weights * pseudo) / np.where(self.trusted, copies, 1)

    def blending(self, first: int, stop: int, shots: Array | slice = _ALL) -> Blending:
        """Of the samples from `first` to `stop` after each firing."""
        return within(self._widest, self._starts[shots] + first, stop - first, shots)

    def records(self, shots: Array, first: int) -> Array:
        """The models of shots, which begin at sample `first`, on the samples of their records."""
        if np.abs(late := self._starts - self._cuts).max() > _SAME_SAMPLE:
            shots = _moved(shots, late)
        return shots[:, -first : self.samples - first]

    def shots(self, records: Array) -> Array:
        """The inverse of `records`, for models that span the records alone."""
        late = self._starts - self._cuts
        return _moved(records, -late) if np.abs(late).max() > _SAME_SAMPLE else records


def _off_sample(times: Array) -> Array:
    fractions = times - np.round(times)
    return np.where(np.abs(fractions) < _SAME_SAMPLE, 0, fractions)


def _moved(traces: Array, delays: Array) -> Array:
    carried_on = np.pad(traces, ((0, 0), (REACH, REACH)), "reflect", reflect_type="odd")
    return delayed(carried_on, delays)[:, REACH:-REACH]
