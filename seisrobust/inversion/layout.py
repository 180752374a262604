"""The windows and plane waves in which a gather is fitted."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import dips, geometry
from seisrobust.core.gather import Gather
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.windows import Window, cover
from seisrobust.machine import require_memory
from seisrobust.method import Domain

TRACES = {1: 13, 2: 25}  # in a window, by its axes
_FEWEST_LIVE = {1: 7, 2: 18}  # live traces in it, however many are missing
_OVERLAP = 1.5  # windows that hold each trace: more are slower, and gain under 0.1 dB
_FEWEST = 8  # sources, whatever is set


class Layout:
    """Positions count traces. A window on a line spans `traces`, with `fewest` live at least."""

    def __init__(
        self, gather: Gather, domain: Domain, fewest: int = _FEWEST_LIVE[1], traces: int = TRACES[1]
    ) -> None:
        self._transform = domain.transform
        self.steps = geometry.spacings(gather.positions)
        self.positions = (gather.positions - gather.positions.min(axis=0)) / self.steps
        size = _window_traces(gather, domain, fewest, traces)
        self.windows = cover(self.positions, gather.live, size, _OVERLAP)
        self.chosen: dict[str, float | str] = {"window.traces": _span(gather, self.windows)}
        self.chosen |= dict.fromkeys(("transform.range", "transform.count"), "auto")

    def waves(self, hertz: Array, data: Array, trust: Array, period: float) -> PlaneWaves:
        """Those that the signal needs. `trust` is the share of each coefficient that is signal."""
        positions, windows = self.positions, self.windows
        extents = np.ptp(positions[np.array([window.sources for window in windows])], axis=1)
        aperture = np.median(extents, axis=0).clip(1)
        if self._transform.range == "auto":
            top = dips.votes(hertz, positions, windows, data, trust, period, aperture).steepest()
            ranges = np.column_stack([-top, top])
        else:
            ranges = np.outer(self.steps, self._transform.range)
        counts = dips.slowness_counts(ranges, aperture, period, self._transform.count)
        size = len(windows[0].sources)
        weights = len(data) * np.prod(counts, dtype=float) * len(windows)
        needed = 4 * weights * (data.shape[-1] + 4 * size) + 2e3 * size**2
        require_memory(needed, "these windows", "lower window.traces or transform.count")
        limits = {f"[{low:.6g}, {high:.6g}]" for low, high in ranges / self.steps[:, None]}
        if len(limits) == len({*counts}) == 1:  # the settings have one value for all axes
            self.chosen |= {"transform.range": limits.pop(), "transform.count": counts[0]}
        return dips.waves_for(hertz, ranges, counts)


def _span(gather: Gather, windows: list[Window]) -> int:
    """The setting that gives windows of so many live traces."""
    traces = len(windows[0].sources) / gather.live.mean()
    return round(float(traces ** (1 / gather.positions.shape[1])))


def _window_traces(gather: Gather, domain: Domain, fewest: int, traces: int) -> int:
    """Live traces in a window: fewer where many are missing, so that events stay straight."""
    axes, share, window = gather.positions.shape[1], gather.live.mean(), domain.window
    if window == "none":
        return len(gather.live)
    if window.traces != "auto":
        return max(round(window.traces**axes * share), 2)
    usual, fewest = (traces, fewest) if axes == 1 else (TRACES[2], _FEWEST_LIVE[2])
    return max(round(usual * share), fewest)


def window_traces(gather: Gather, domain: Domain, usual: int) -> int:
    """The live traces in a window."""
    if domain.window != "none" and domain.window.traces != "auto":
        usual = max(
            round(domain.window.traces ** gather.positions.shape[1] * gather.live.mean()), _FEWEST
        )
    return int(min(usual, gather.live.sum()))
