"""Separate the shots in the pseudo-deblended gathers of one receiver or of a few adjacent ones."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, Mask, remembered
from seisrobust.operators.blending import REACH, Blending
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather, Outcome, in_order, unworkable
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Projection, Settings
from seisrobust.solvers import projection, shrinkage

_FLOOR = 0.0015  # of the largest coefficient: lower thresholds change nothing more
_WINDOW = 12, 20  # receivers or lines of shots, and shots
_WINDOW_PERIODS = 6
FEWEST_RECEIVERS = 6
_SPARSER = 0.9  # with less gain in sparsity than this, receivers do better alone
_blending = remembered(2)(Blending)  # every receiver has the same firing times


def deblend(
    gather: Gather, times: Array, settings: Settings, receivers: Array, wanted: Mask
) -> Outcome:
    """Each trace has a firing time in seconds and a receiver, numbered along the line.

    Receivers are solved together if events carry on from one to the next. Traces that are not
    `wanted` only help the others. Dead traces stay dead.
    """
    count = int(np.ptp(receivers)) + 1
    if count >= FEWEST_RECEIVERS and not unworkable(gather):
        cube = replace(gather, positions=np.column_stack([receivers, gather.positions]))
        if _is_coherent(cube):
            # Each receiver has its own record: put them one after another.
            span = np.ceil(np.ptp(times) / gather.dt) + gather.samples.shape[1] + 2 * REACH + 2
            in_turn = times + (receivers - receivers.min()) * span * gather.dt
            kept = receivers[wanted]
            halo = kept.min() - receivers.min(), receivers.max() - kept.max()
            outcome = _deblend(cube, in_turn, settings, halo)
            outcome.chosen["solver.receivers"] = len(np.unique(receivers[wanted]))
            return _with_dither_notice(outcome, times, gather)
    outcome = Outcome(np.zeros_like(gather.samples))
    for rows in (np.flatnonzero(receivers == each) for each in np.unique(receivers[wanted])):
        one = _deblend(gather.take(rows), times[rows], settings)
        outcome.samples[rows] = one.samples
        outcome.chosen = outcome.chosen or one.chosen
        outcome.iterations = max(outcome.iterations, one.iterations)
        outcome.notices += one.notices
    return _with_dither_notice(outcome, times, gather)


def _deblend(
    gather: Gather, times: Array, settings: Settings, halo: tuple[int, int] = (0, 0)
) -> Outcome:
    if reason := unworkable(gather):
        return Outcome(gather.samples, notices=[reason])
    return in_order(gather, lambda ordered, order: _separate(ordered, times[order], settings, halo))


def _separate(gather: Gather, times: Array, settings: Settings, halo: tuple[int, int]) -> Outcome:
    solver, samples = settings.solver, gather.samples.shape[1]
    assert isinstance(solver, Projection)
    cells = geometry.cells(gather.positions, samples)
    extent = [int(cell.max()) + 1 for cell in cells]
    wanted = _WINDOW
    if settings.window == "none":
        wanted = 2 * extent[0], 2 * extent[1]
    elif settings.window.traces != "auto":
        wanted = settings.window.traces, settings.window.traces
    lines, traces = map(geometry.even_window, wanted, extent)
    length = Spectrum.of(gather).window_samples(settings.window, _WINDOW_PERIODS, samples)

    blending = _blending(times / gather.dt, samples)
    result = projection.solve(
        blending,
        *projection.rebuild_record(blending, gather.samples, gather.recorded),
        cells,
        window=(lines, traces, length),
        iterations=solver.iterations,
        floor=_FLOOR if solver.floor == "auto" else solver.floor,
        stop_at_noise=solver.floor == "auto",
        despike=solver.despike,
        halo=halo,
    )
    outcome = Outcome(result.shots * gather.live[:, None], iterations=solver.iterations)
    outcome.chosen = {
        "window.traces": traces,
        "window.seconds": length * gather.dt,
        "solver.floor": result.last_threshold,
    }
    if result.had_spikes:
        outcome.notices.append("spikes in the recording were left out")
    return outcome


def _is_coherent(gather: Gather) -> bool:
    """Whether windows across receivers give sparser coefficients than each receiver's own do."""
    lines, traces = geometry.cells(gather.positions, gather.samples.shape[1])
    if not lines.any():
        return False
    cube = np.zeros((lines.max() + 1, traces.max() + 1, gather.samples.shape[1]), np.float32)
    cube[lines, traces] = gather.samples / np.abs(gather.samples).max()
    alone, across = (
        shrinkage.spread(WindowedFourier(cube.shape, (size, 16, 32)), cube)
        for size in (1, _WINDOW[0])
    )
    return across < _SPARSER * alone


def _with_dither_notice(outcome: Outcome, times: Array, gather: Gather) -> Outcome:
    intervals = np.diff(np.unique(times))
    overlapping = len(intervals) > 2 and intervals.max() < gather.samples.shape[1] * gather.dt
    if overlapping and np.ptp(intervals) < gather.dt:
        outcome.notices.append("the firing times have no dither, so shots cannot be told apart")
    return outcome
