"""Wide gaps and the near offsets along a line, where events curve too much for plane waves."""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.core.dips import slowness_counts, waves_for
from seisrobust.core.gather import Gather
from seisrobust.core.short_time import spectral_power
from seisrobust.core.windows import Window
from seisrobust.inversion.fits import Fits

_WIDE = 3.5  # times the spacing of the live traces, from which a gap is fitted with curves
_SOURCES = 12  # live traces around a gap
# Periods for each trace squared, to either side, and how many.
_CURVATURE, _CURVATURES = 0.008, 9
_STEPS = 10  # reweightings
# Slopes along x², in the steepest, and how many.
_EVEN_RANGE, _EVEN_COUNT = (-0.2, 0.7), 81


def across_gaps(
    gather: Gather, spectra: Array, hertz: Array, steepest: float, period: float, result: Array
) -> None:
    """Replace `result` in each wide gap. Like the gather's `spectra`, it is by frequency and trace.

    `steepest` is in seconds for each unit of position.
    """
    along, live = gather.positions[:, 0], np.flatnonzero(gather.live)
    step, usual = points.spacing(along), points.spacing(along[live])
    if len(live) < _SOURCES:
        return

    def predicted(sources: Array, targets: Array, even: bool) -> Array:
        x = along[np.concatenate([sources, targets])] / step
        middle, top = x[: len(sources)].mean(), steepest * step
        if even:  # along x², scaled to have the slope of x in the middle
            positions = ((x**2 - middle**2) / (2 * np.abs(x[: len(sources)]).mean()))[:, None]
            limits, counts = [[top * each for each in _EVEN_RANGE]], [_EVEN_COUNT]
        else:
            positions = np.column_stack([(x - middle) ** 2, x - middle])
            limits = [[-_CURVATURE * period, _CURVATURE * period], [-top, top]]
            counts = [
                _CURVATURES,
                slowness_counts(np.array(limits[1:]), np.ptp(x), period, "auto")[0],
            ]
        data = spectra.take(np.concatenate([sources, targets]), axis=2)
        whole = Window(np.arange(len(sources)), np.arange(len(x)), np.ones(len(x), np.float32))
        signal, waves = spectral_power(data), waves_for(hertz, np.array(limits), counts)
        fits = Fits(waves, positions, [whole], data, signal, 0 * signal)
        fits.step(data, 0 * signal, _STEPS)
        return fits.prediction()[:, :, len(sources) :]

    bounds = np.concatenate([[-1], live, [len(along)]])
    widths = np.diff(along[live], prepend=-np.inf, append=np.inf)
    for gap in np.flatnonzero((np.diff(bounds) > 1) & (widths > _WIDE * usual)):
        first, stop = bounds[gap] + 1, bounds[gap + 1]
        is_inner = np.isfinite(widths[gap])
        targets = np.arange(first, stop)
        nearest = live[np.argsort(np.abs(along[live] - along[targets].mean()), kind="stable")]
        sources = nearest[:_SOURCES]
        if is_inner:
            result[:, :, targets] = predicted(np.sort(sources), targets, False)
        elif len(targets) > 1:  # towards offset zero, events are even in the position
            distances = np.abs(along[sources])
            if np.abs(along[targets]).max() < distances.min() <= 2 * np.ptp(along[sources]):
                result[:, :, targets] = predicted(np.sort(sources), targets, True)
