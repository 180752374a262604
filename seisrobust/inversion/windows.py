"""The windows in which a paper's solver fits a gather, and the samples that it fits."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, between
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import Window, cover, tapered, window_size
from seisrobust.method import Domain
from seisrobust.sections import given

_TRACES, _PERIODS = {1: 14, 2: 6}, 6  # in a window: along each axis, by their number; and in time
_FEWEST_LIVE = 8  # in a window, however many are missing
_OVERLAP = 2
_END = 5  # samples that show whether a trace fades into its zeros


class Windows(NamedTuple):
    across: list[Window]
    along: list[tuple[slice, Array]]
    chosen: dict[str, float | str]

    @classmethod
    def of(cls, gather: Gather, spectrum: Spectrum, domain: Domain) -> "Windows":
        """Plane waves hold only in small windows. Other kinds take the whole gather, unless set."""
        size, kind, samples = domain.window, domain.kind, gather.samples.shape[1]
        live, (count, axes) = np.flatnonzero(gather.live), gather.positions.shape
        traces, length = count, samples
        if size != "none" and (kind.is_windowed or size.seconds != "auto"):
            length = min(spectrum.window_samples(size, _PERIODS, samples), samples)
        if kind.fewest_traces == 1:
            across = [Window(trace, trace, np.ones(1, np.float32)) for trace in live[:, None]]
        elif size != "none" and (kind.is_windowed or size.traces != "auto"):
            traces = given(size.traces, _TRACES[axes])
            sources = max(round(traces**axes * gather.live.mean()), min(traces, _FEWEST_LIVE))
            steps = gather.positions / geometry.spacings(gather.positions)
            across = cover(steps, gather.live, sources, _OVERLAP)
        else:
            across = [Window(live, np.arange(count), np.ones(count, np.float32))]
        return cls(across, tapered(samples, length), window_size(traces, length * gather.dt))


def unmuted_samples(window: Gather) -> Mask:
    """Zeros that a trace fades into, as a synthetic one does, are data and no mute."""
    (first, stop), sizes = window.mute_bounds, np.abs(window.samples)
    samples, inward = sizes.shape[1], np.arange(_END)
    ends = (
        np.take_along_axis(sizes, (first[:, None] + inward).clip(max=samples - 1), 1),
        np.take_along_axis(sizes, (stop[:, None] - 1 - inward).clip(0), 1),
    )
    starts_faint, ends_faint = (np.median(each, axis=1) < 1e-6 * sizes.max(axis=1) for each in ends)
    return between(np.where(starts_faint, 0, first), np.where(ends_faint, samples, stop), samples)
