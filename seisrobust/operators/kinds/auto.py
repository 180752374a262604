"""The kind of Radon transform that suits a gather, found by trying each."""

import numpy as np

from seisrobust.core.gather import Gather
from seisrobust.core.spectrum import Band, Spectrum
from seisrobust.core.windows import tapered
from seisrobust.operators.kinds.base import Kind, Transform
from seisrobust.operators.kinds.hyperbolic import Hyperbolic
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.parabolic import Parabolic
from seisrobust.operators.kinds.radon import Radon
from seisrobust.points import is_one_point

_ENOUGH = 0.8  # of the focus of plane waves in windows: curves across the gather are sturdier
_TRACES = 24  # in such a window


class Suitable(Kind):
    name, most_axes, is_local = "auto", 2, True

    @classmethod
    def for_gather(cls, gather: Gather, spectrum: Spectrum, transform: Transform) -> type[Kind]:
        live = gather.take(gather.live)
        if live.positions.shape[1] > 1 or transform.range != "auto" or len(live.samples) < _TRACES:
            return Linear
        curved = Parabolic, Hyperbolic
        scores = {kind: focus(kind, live, spectrum, len(live.samples)) for kind in curved}
        best = max(scores, key=lambda kind: scores[kind])
        return best if scores[best] > _ENOUGH * focus(Linear, live, spectrum, _TRACES) else Linear


def focus(kind: type[Radon], live: Gather, spectrum: Spectrum, traces: int) -> float:
    """The mean over windows of so many traces."""
    parts = [
        live.take(np.arange(len(live.samples))[span])
        for span, _ in tapered(len(live.samples), max(traces, 2))[::2]
    ]
    scans = [
        kind.of(part, spectrum, Transform(), Band(), False)
        for part in parts
        if not is_one_point(part.positions)
    ]
    return sum(scan.focus() for scan in scans) / (len(scans) or 1)
