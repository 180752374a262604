"""Model a gather: the signal on its live traces, and a prediction of the missing ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.panels import Panel, cover
from seisrobust.processes import geometry, ranges, windows
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.processes.inversion import Fit, invert
from seisrobust.processes.plane_waves import fit_plane_waves
from seisrobust.processes.random_noise import filter_random
from seisrobust.processes.scan import Scan
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings import schema

_LINEAR_WINDOW_TRACES = {1: 24, 2: 10}  # along each axis, by the number of axes
_LINEAR_WINDOW_PERIODS = 25


def model(gather: Gather, settings: schema.Settings, predict_missing: bool) -> Outcome:
    """The gather must be normalised and sorted by position."""
    solver = settings.solver
    if isinstance(solver, schema.GroupRadon):
        return fit_plane_waves(gather, settings, solver)
    if not isinstance(solver, schema.Wiener):
        return in_windows(gather, settings, Fit.predict)
    outcome = filter_random(gather, settings, solver)
    if predict_missing and not gather.live.all():
        filtered = replace(gather, samples=outcome.samples)
        filled = fit_plane_waves(filtered, schema.Settings(), schema.GroupRadon(noise="steady"))
        outcome.samples[~gather.live] = filled.samples[~gather.live]
    return outcome


def is_local(settings: schema.Settings) -> bool:
    """Whether a trace's result depends only on traces near it, so that a gather may be tiled."""
    if settings.transform.kind == "s-transform":
        return True
    if settings.window == "none":
        return False
    return settings.window.traces != "auto" or settings.transform.kind in (
        "linear",
        "fourier",
        "local",
    )


def in_windows(
    gather: Gather, settings: schema.Settings, predict: Callable[[Fit, Array], Array]
) -> Outcome:
    """Invert each window, and blend what `predict` makes of each fit at the window's positions."""
    spectrum, samples = Spectrum.despiked(gather), gather.samples.shape[1]
    panels, length = _panels(gather, settings), _window_samples(settings, spectrum, samples)
    outcome = Outcome(np.zeros_like(gather.samples))
    for panel in panels:
        for span, taper in windows.tapered(samples, length):
            part = gather.take(panel.sources)
            part = replace(
                part, samples=part.samples[:, span], start=gather.start + span.start * gather.dt
            )
            if len(panel.sources) > 1 and geometry.is_one_point(part.positions[part.live]):
                # Nothing here to align: the little there is stays as it is.
                kept = gather.samples[panel.targets, span]
                outcome.samples[panel.targets, span] += panel.weights[:, None] * taper * kept
                continue
            own = Spectrum.of(part) if len(panel.sources) == 1 and part.live.any() else spectrum
            if part.live.any():
                fit = fit_window(part, own, settings)
                predicted = predict(fit, gather.positions[panel.targets])
                outcome.samples[panel.targets, span] += panel.weights[:, None] * taper * predicted
                outcome.iterations = max(outcome.iterations, fit.iterations)
                outcome.chosen = outcome.chosen or fit.scan.describe(fit.rows)
    outcome.chosen |= {
        "window.traces": len(panels[0].sources),
        "window.seconds": length * gather.dt,
    }
    return outcome


def fit_window(
    gather: Gather, spectrum: Spectrum, settings: schema.Settings, anchored: bool = False
) -> Fit:
    scan, rows = ranges.fitted(Scan.of(gather, spectrum, settings, anchored), gather)
    return invert(gather, scan, rows, settings.solver, spectrum.noise)


def _panels(gather: Gather, settings: schema.Settings) -> list[Panel]:
    live, dimensions = np.flatnonzero(gather.live), gather.positions.shape[1]
    if settings.transform.kind == "s-transform":
        return [Panel(trace, trace, np.ones(1, np.float32)) for trace in live[:, None]]
    window, count = settings.window, len(gather.live)
    if window == "none" or (window.traces == "auto" and settings.transform.kind != "linear"):
        return [Panel(live, np.arange(count), np.ones(count, np.float32))]
    traces = _LINEAR_WINDOW_TRACES[dimensions] if window.traces == "auto" else window.traces
    size = max(round(traces**dimensions * gather.live.mean()), min(traces, 10))
    return cover(gather.positions / geometry.spacings(gather.positions), gather.live, size)


def _window_samples(settings: schema.Settings, spectrum: Spectrum, samples: int) -> int:
    window = settings.window
    if window == "none" or (window.seconds == "auto" and settings.transform.kind != "linear"):
        return samples
    return min(spectrum.window_samples(window, _LINEAR_WINDOW_PERIODS, samples), samples)
