"""Kinds with no moveouts: windowed f-k coefficients, and the S-transform of each trace."""

from typing import Self

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.machine import require_memory
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.base import Kind, Scan, Transform
from seisrobust.operators.kinds.radon import NO_PANEL
from seisrobust.operators.s_transform import STransform
from seisrobust.sections import given

_VOICES_AN_OCTAVE = 4
_VOICE_WIDTH = 0.4  # periods: about as brief as a seismic wavelet


class Fourier(Kind):
    name, refusals, most_axes, is_local = "fourier", NO_PANEL, 4, True


class Voices(Scan):
    """A row holds a frequency."""

    name, most_axes, fewest_traces, is_local = "s-transform", 2, 1, True
    refusals = NO_PANEL | {"interpolate": "it sees one trace at a time, so cannot predict another"}

    @classmethod
    def check(cls, transform: Transform) -> None:
        if transform.range != "auto":
            raise SettingsError("the s-transform has no moveout to range over; set band instead")

    def fitted(self) -> tuple[Self, Array]:
        low, high = max(self.band[0], 0.15 / self.spectrum.period), self.band[1]
        count = given(self.transform.count, 2 + round(_VOICES_AN_OCTAVE * abs(np.log2(high / low))))
        require_memory(100.0 * count * self.samples, "the s-transform", "lower transform.count")
        return self, np.geomspace(low, high, count)[:, None]

    def operator(self, positions: Array, rows: Array) -> Operator:
        width = given(self.transform.width, _VOICE_WIDTH)
        return STransform((len(positions), self.samples), self.window.dt, rows[:, 0], width)
