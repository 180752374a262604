"""The continuous recording, rebuilt from the records that were cut from it."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.operators.blending import REACH, Blending, within


class Recording:
    """With the span of a shot's model in it.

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
        wanted: Mask | None,
    ) -> None:
        self.starts, self.cuts, self.room, self.samples = starts, cuts, room, pseudo.shape[1]
        guard = REACH + 2
        self._widest = Blending(starts - room[0] - guard, self.samples + sum(room) + 2 * guard)
        cutting = within(self._widest, cuts, self.samples)
        weights = recorded.astype(np.float32)
        copies = cutting.overlay(weights)
        self.wanted = cutting.overlay(weights * (1 if wanted is None else wanted[:, None])) > 0
        share = (copies > 0) / np.maximum(copies, 1)
        self.continuous, self.trusted = np.zeros_like(copies), copies > 0
        for _ in range(3):  # later rounds mend what fractional delays blur at the ends of copies
            misfit = weights * (pseudo - cutting.adjoint(self.continuous))
            self.continuous += share * cutting.forward(misfit)

    def blending(self, first: int, stop: int) -> Blending:
        """Of the samples from `first` to `stop` after each firing."""
        return within(self._widest, self.starts + first, stop - first)
