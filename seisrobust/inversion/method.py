"""What the methods share that solve for a model of any transform, window by window."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, NamedTuple, cast

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, Outcome, between
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import Window, cover, tapered, window_size
from seisrobust.method import Domain, Method
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.operators.kinds.auto import Suitable
from seisrobust.operators.kinds.base import Detail, Kind, Scan
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.parabolic import Parabolic
from seisrobust.operators.kinds.table import KINDS
from seisrobust.points import is_one_point
from seisrobust.sections import given
from seisrobust.solvers.solution import Solution

_TRACES, _PERIODS = {1: 24, 2: 10}, 25  # in a window: along each axis, by their number; and in time
_FEWEST_LIVE = 10  # in a window, however many are missing: fewer cannot fix a slowness
_END = 5  # samples that show whether a trace fades into its zeros


class Fit(NamedTuple):
    scan: Scan
    rows: Array
    model: Array
    iterations: int
    restore: Callable[[Array], Array] = np.asarray  # from the scan's sample rate to the window's

    def predict(self, positions: Array) -> Array:
        return self.restore(self.scan.predict(positions, self.rows, self.model))


class Inversion(Method, frozen=True):
    transforms: ClassVar = tuple(kind for kind in KINDS.values() if issubclass(kind, Scan))
    why: ClassVar = "that is a filter, with no model to solve for"

    def usual_window(self, gather: Gather, spectrum: Spectrum) -> tuple[int, float]:
        """Traces along each axis and periods, where events must be straight.

        Larger windows are sparser, and smaller ones follow curves.
        """
        return _TRACES[gather.positions.shape[1]], _PERIODS

    def usual_kind(self, command: str) -> type[Kind]:
        return {"demultiple": Parabolic, "radon": Linear}.get(command, Suitable)

    def usual_detail(self, kind: type[Kind]) -> Detail:
        return Detail()

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        """`noise` is the deviation of the white noise in the data."""
        raise NotImplementedError

    def search(
        self, scan: Scan, transform: Callable[[Array], Operator], rows: Array, data: Array
    ) -> tuple[Array, Solution]:
        """For methods that need more than an operator. `transform` gives that of any rows."""
        return rows, self.solve(transform(rows), data, scan.spectrum.noise)

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        return self.in_windows(gather, domain, Fit.predict)

    def in_windows(
        self, gather: Gather, domain: Domain, predict: Callable[[Fit, Array], Array]
    ) -> Outcome:
        """Fit each window, and blend what `predict` makes of each fit at the window's positions."""
        spectrum, samples = Spectrum.despiked(gather), gather.samples.shape[1]
        outcome, asked = Outcome(np.zeros_like(gather.samples)), domain.kind
        domain = domain.using(asked.for_gather(gather, spectrum, domain.transform))
        traces, periods = self.usual_window(gather, spectrum)
        windows, length = (
            _across(gather, domain, traces),
            _along(domain, spectrum, samples, periods),
        )
        for window, (span, taper) in itertools.product(windows, tapered(samples, length)):
            part, start = gather.take(window.sources), gather.start + span.start * gather.dt
            part = replace(part, samples=part.samples[:, span], start=start)
            if len(window.sources) > 1 and is_one_point(part.positions[part.live]):
                predicted = gather.samples[window.targets, span]  # nothing here to align
            elif part.live.any():
                own = Spectrum.of(part) if len(window.sources) == 1 else spectrum
                fit = self.fit(part, own, domain)
                predicted = predict(fit, gather.positions[window.targets])
                outcome.iterations = max(outcome.iterations, fit.iterations)
                outcome.chosen = outcome.chosen or fit.scan.describe(fit.rows)
            else:
                continue
            outcome.samples[window.targets, span] += window.weights[:, None] * taper * predicted
        outcome.chosen |= window_size(len(windows[0].sources), length * gather.dt)
        if domain.kind is not asked:
            outcome.chosen["transform.kind"] = domain.kind.name
        return outcome

    def fit(
        self,
        window: Gather,
        spectrum: Spectrum,
        domain: Domain,
        anchored: bool = False,
        detail: Detail | None = None,
    ) -> Fit:
        """Mutes carry no weight."""
        kind = cast(type[Scan], domain.kind)
        detail = detail or self.usual_detail(kind)
        scan, rows = kind.of(
            window, spectrum, domain.transform, domain.band, anchored, detail
        ).fitted()
        positions, data = window.positions[window.live], window.samples[window.live]
        unmuted = _unmuted(window.take(window.live))

        def transform(chosen: Array) -> Operator:
            operator = scan.operator(positions, chosen)
            return operator if unmuted.all() else Diagonal(unmuted) @ operator

        rows, solution = self.search(scan, transform, rows, data)
        return Fit(scan, rows, solution.model, solution.iterations)


def _unmuted(window: Gather) -> Mask:
    """Zeros that a trace fades into, as a synthetic one does, are data and no mute."""
    (first, stop), sizes = window.mute_bounds, np.abs(window.samples)
    samples, inward = sizes.shape[1], np.arange(_END)
    ends = (
        np.take_along_axis(sizes, (first[:, None] + inward).clip(max=samples - 1), 1),
        np.take_along_axis(sizes, (stop[:, None] - 1 - inward).clip(0), 1),
    )
    starts_faint, ends_faint = (np.median(each, axis=1) < 1e-6 * sizes.max(axis=1) for each in ends)
    return between(np.where(starts_faint, 0, first), np.where(ends_faint, samples, stop), samples)


def _across(gather: Gather, domain: Domain, usual: int) -> list[Window]:
    live, (count, axes), size = np.flatnonzero(gather.live), gather.positions.shape, domain.window
    if domain.kind.fewest_traces == 1:
        return [Window(trace, trace, np.ones(1, np.float32)) for trace in live[:, None]]
    if size == "none" or (size.traces == "auto" and not domain.kind.is_windowed):
        return [Window(live, np.arange(count), np.ones(count, np.float32))]
    traces = given(size.traces, usual)
    sources = max(round(traces**axes * gather.live.mean()), min(traces, _FEWEST_LIVE))
    return cover(gather.positions / geometry.spacings(gather.positions), gather.live, sources)


def _along(domain: Domain, spectrum: Spectrum, samples: int, periods: float) -> int:
    size = domain.window
    if size == "none" or (size.seconds == "auto" and not domain.kind.is_windowed):
        return samples
    return min(spectrum.window_samples(size, periods, samples), samples)
