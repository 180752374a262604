"""Separate the shots in the pseudo-deblended gathers of one receiver or of a few adjacent ones."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.estimates import tails
from seisrobust.machine import require_memory
from seisrobust.operators.fft import fast_length
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather, Outcome, in_order, unworkable
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Projection, Settings
from seisrobust.solvers import patches, projection, shrinkage

# Thresholds, as shares of the largest coefficient of one line. Lower ones change nothing more.
_FIRST_THRESHOLD = {1: 0.3, 2: 0.6}  # by the number of axes
_FLOOR = {1: 0.0002, 2: 0.001}
_LINGER = 0.85  # under 1, more of the iterations go to low thresholds, which weak arrivals need
_WINDOW_PERIODS = 4
# Windows as lines, shots and a multiple of the usual length. Each suits other events.
_ON_A_LINE = ((1, 20, 1), (1, 40, 2), (1, 48, 0.5))
_OVER_LINES = ((12, 20, 1),)
FEWEST_RECEIVERS = 6
_SPARSER = 0.9  # with less gain in sparsity than this, receivers do better alone


def deblend(
    gather: Gather, times: Array, settings: Settings, receivers: Array, wanted: Mask
) -> Outcome:
    """Each trace has a receiver, numbered along the line, and two `times` in seconds: of its shot,
    and of its first sample. Positions over an area are whole lines and stations.

    Receivers are solved together if events carry on from one to the next. Traces that are not
    `wanted` only help the others. Dead traces stay dead.
    """
    count = int(np.ptp(receivers)) + 1
    if count >= FEWEST_RECEIVERS and not unworkable(gather):
        places = np.column_stack([receivers, gather.positions])
        cube = replace(gather, positions=np.column_stack(geometry.cells(places, 1)))
        if _is_coherent(cube):
            # Each receiver has its own record: put them one after another.
            span = np.ceil(np.ptp(times) / gather.dt) + 8 * gather.samples.shape[1] + 100
            in_turn = times + (receivers - receivers.min())[:, None] * span * gather.dt
            kept = receivers[wanted]
            halo = kept.min() - receivers.min(), receivers.max() - kept.max()
            outcome = _deblend(cube, in_turn, settings, halo)
            outcome.chosen["solver.receivers"] = len(np.unique(receivers[wanted]))
            return _with_dither_notice(outcome, times[:, 0], gather)
    outcome = Outcome(np.zeros_like(gather.samples))
    for rows in (np.flatnonzero(receivers == each) for each in np.unique(receivers[wanted])):
        one = _deblend(gather.take(rows), times[rows], settings)
        outcome.samples[rows] = one.samples
        outcome.chosen = outcome.chosen or one.chosen
        outcome.iterations = max(outcome.iterations, one.iterations)
        outcome.notices += one.notices
    return _with_dither_notice(outcome, times[:, 0], gather)


def _deblend(
    gather: Gather, times: Array, settings: Settings, halo: tuple[int, int] = (0, 0)
) -> Outcome:
    if reason := unworkable(gather):
        return Outcome(gather.samples, notices=[reason])
    return in_order(gather, lambda ordered, order: _separate(ordered, times[order], settings, halo))


def _separate(gather: Gather, times: Array, settings: Settings, halo: tuple[int, int]) -> Outcome:
    solver, samples = settings.solver, gather.samples.shape[1]
    assert isinstance(solver, Projection)
    is_line = gather.positions.shape[1] == 1
    lines, stations = geometry.cells(gather.positions, samples) if is_line else gather.positions.T
    spectrum = Spectrum.of(gather)
    shapes = _shapes(settings, spectrum, int(np.ptp(lines)) + 1, int(np.ptp(stations)) + 1, samples)
    margins = max(shapes[0][0] // 3 - halo[0], 0), max(shapes[0][0] // 3 - halo[1], 0)
    laid, cells = patches.lay_out(lines, stations, (*margins, shapes[0][1] // 2))

    starts, cuts = times.T / gather.dt
    tail = None if solver.tail == "auto" else min(round(solver.tail / gather.dt), 4 * samples)
    room = (0, tail) if tail is not None else _room(starts, cells, samples, spectrum)
    needed = 40.0 * laid[-1].cells.stop * (samples + sum(room))
    require_memory(needed, "the grid of this gather", "check --axis and --gather")
    first, floor = _FIRST_THRESHOLD[2 - is_line], _FLOOR[2 - is_line]
    floor = floor if solver.floor == "auto" else solver.floor
    result = projection.solve(
        projection.Recording(gather.samples, gather.recorded, starts, cuts, room),
        laid,
        cells,
        shapes,
        first * (floor / first) ** (np.linspace(0, 1, solver.iterations) ** _LINGER),
        tail,
        stop_at_noise=solver.floor == "auto",
        despike=solver.despike,
    )
    outcome = Outcome(result.shots * gather.live[:, None], iterations=solver.iterations)
    outcome.chosen = {
        "window.traces": shapes[0][1],
        "window.seconds": shapes[0][2] * gather.dt,
        "solver.floor": result.last_threshold,
        "solver.tail": result.tail * gather.dt,
    }
    if result.had_spikes:
        outcome.notices.append("spikes in the recording were left out")
    return outcome


def _shapes(
    settings: Settings, spectrum: Spectrum, lines: int, stations: int, samples: int
) -> list[projection.Shape]:
    window, even = settings.window, geometry.even_window
    length = spectrum.window_samples(window, _WINDOW_PERIODS, samples)
    if window == "none":
        return [(even(2 * lines, lines), even(2 * stations, stations), length)]
    shapes = []
    for across, along, longer in _OVER_LINES if lines > 1 else _ON_A_LINE:
        if window.traces != "auto":
            across = along = window.traces
        span = fast_length(round(longer * length)) if window.seconds == "auto" else length
        shapes.append((even(across, lines), even(along, stations), span))
    return shapes


def _room(starts: Array, cells: Array, samples: int, spectrum: Spectrum) -> tuple[int, int]:
    """The most that a model may reach before and after its record."""
    first = np.flatnonzero(np.diff(cells) == 1)
    beside = np.column_stack([first, first + 1])
    spare = max(tails.longest_model(starts, beside, spectrum.period / spectrum.dt) - samples, 0)
    after = int(min(spare, samples))
    return int(min(spare - after, samples / 2)), after


def _is_coherent(gather: Gather) -> bool:
    """Whether windows across receivers give sparser coefficients than each receiver's own do."""
    lines, traces = gather.positions.T
    if not lines.any():
        return False
    cube = np.zeros((lines.max() + 1, traces.max() + 1, gather.samples.shape[1]), np.float32)
    cube[lines, traces] = gather.samples / np.abs(gather.samples).max()
    alone, across = (
        shrinkage.spread(WindowedFourier(cube.shape, (size, 16, 32)), cube) for size in (1, 12)
    )
    return across < _SPARSER * alone


def _with_dither_notice(outcome: Outcome, times: Array, gather: Gather) -> Outcome:
    intervals = np.diff(np.unique(times))
    overlapping = len(intervals) > 2 and intervals.max() < gather.samples.shape[1] * gather.dt
    if overlapping and np.ptp(intervals) < gather.dt:
        outcome.notices.append("the firing times have no dither, so shots cannot be told apart")
    return outcome
