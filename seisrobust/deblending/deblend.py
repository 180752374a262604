"""Separate the shots in the pseudo-deblended gathers of one receiver or of a few adjacent ones."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.arrivals import unlike_neighbours
from seisrobust.core.gather import Expectation, Gather, Outcome, in_order, unworkable
from seisrobust.core.harm import checked
from seisrobust.core.lags import spread
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.deblending.passes import in_passes
from seisrobust.deblending.projection import Projection
from seisrobust.deblending.sparse_radon import SparseRadon
from seisrobust.errors import Notice
from seisrobust.method import Domain, Method

_ADVICE = "look at these shots under a gain, since they may not be well separated"
_UNLIKE = Notice(
    "unlike-neighbours",
    "it came out unlike the shots beside it, so it and those that overlap it are poorly separated; "
    "check its position and firing time",
)
_MOST_TRACES = 0.6  # share of a shot's traces that must be unlike their neighbours
FEWEST_RECEIVERS = 6
_SPARSER = 0.97  # receivers in no order give 1, and then do far better alone


def deblend(
    gather: Gather, times: Array, method: Method, domain: Domain, receivers: Array, wanted: Mask
) -> Outcome:
    """Each trace has a receiver, numbered along the line, and two `times` in seconds: of its shot,
    and of its first sample. Positions over an area are whole lines and stations.

    Receivers are solved together if events carry on from one to the next. Traces that are not
    `wanted` only help the others. Dead traces stay dead.
    """

    def separate(part: Gather, fired: Array, halo: tuple[int, int] = (0, 0)) -> Outcome:
        if reason := unworkable(part):
            return Outcome(part.samples, notices=[reason])

        def solve(each: Gather, order: Array) -> Outcome:
            if isinstance(method, Projection):
                outcome = method.separate(each, fired[order], domain, halo)
            elif isinstance(method, SparseRadon):
                outcome = method.separate(each, fired[order], domain)
            else:
                outcome = in_passes(each, fired[order], method, domain)
            if not domain.is_checked:
                return outcome
            outcome.of_shots[_UNLIKE] = unlike_neighbours(each, outcome.samples) / _MOST_TRACES
            return checked(each, outcome, Expectation(_ADVICE, "shots", spares_arrivals=False))

        return in_order(part, solve)

    count = int(np.ptp(receivers)) + 1
    if count >= FEWEST_RECEIVERS and isinstance(method, Projection) and not unworkable(gather):
        places = np.column_stack([receivers, gather.positions])
        cube = replace(gather, positions=np.column_stack(geometry.cells(places, 1)))
        if _is_coherent(cube):
            # Each receiver has its own recording: put them one after another.
            span = np.ceil(np.ptp(times) / gather.dt) + 8 * gather.samples.shape[1] + 100
            in_turn = times + (receivers - receivers.min())[:, None] * span * gather.dt
            kept = receivers[wanted]
            halo = kept.min() - receivers.min(), receivers.max() - kept.max()
            outcome = separate(cube, in_turn, halo)
            outcome.chosen["solver.receivers"] = len(np.unique(receivers[wanted]))
            return _with_dither_notice(outcome, times[:, 0], gather)
    outcome = Outcome(np.zeros_like(gather.samples))
    for rows in (np.flatnonzero(receivers == each) for each in np.unique(receivers[wanted])):
        one = separate(gather.take(rows), times[rows])
        outcome.samples[rows] = one.samples
        outcome.chosen = outcome.chosen or one.chosen
        outcome.iterations = max(outcome.iterations, one.iterations)
        outcome.notices += one.notices
        for notice, scores in one.of_shots.items():
            outcome.of_shots.setdefault(notice, np.zeros(len(receivers)))[rows] = scores
        outcome.doubt = max(outcome.doubt, one.doubt)
    return _with_dither_notice(outcome, times[:, 0], gather)


def checks_times(method: Method) -> bool:
    return method.check_times if isinstance(method, Projection | SparseRadon) else True


def needs_times(method: Method) -> bool:
    """The others can treat the blending as noise."""
    return isinstance(method, Projection | SparseRadon)


def _is_coherent(gather: Gather) -> bool:
    """Whether windows across receivers give sparser coefficients than each receiver's own do."""
    lines, traces = gather.positions.T
    if not lines.any():
        return False
    cube = np.zeros((lines.max() + 1, traces.max() + 1, gather.samples.shape[1]), np.float32)
    cube[lines, traces] = gather.samples / np.abs(gather.samples).max()
    alone, across = (spread(WindowedFourier(cube.shape, (size, 16, 32)), cube) for size in (1, 12))
    return across < _SPARSER * alone


def _with_dither_notice(outcome: Outcome, times: Array, gather: Gather) -> Outcome:
    intervals = np.diff(np.unique(times))
    overlapping = len(intervals) > 2 and intervals.max() < gather.samples.shape[1] * gather.dt
    if overlapping and np.ptp(intervals) < gather.dt:
        outcome.notices.append(
            Notice("no-dither", "the firing times have no dither, so shots cannot be told apart")
        )
    return outcome
