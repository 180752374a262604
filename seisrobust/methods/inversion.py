"""What the methods share that solve for a model of any transform, window by window."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, NamedTuple, cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather import geometry
from seisrobust.gather.traces import Gather, Outcome, between
from seisrobust.gather.windows import Window, cover, tapered, window_size
from seisrobust.methods.base import Domain, Method
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.points import is_one_point
from seisrobust.sections import given
from seisrobust.transforms.base import Scan
from seisrobust.transforms.table import KINDS

# Where events must be straight. Larger windows are sparser; smaller ones follow curves.
_WINDOW_TRACES = {1: 24, 2: 10}  # along each axis, by the number of axes
_WINDOW_PERIODS = 25


class Solution(NamedTuple):
    model: Array
    iterations: int  # applications of the operator and its adjoint


class Fit(NamedTuple):
    scan: Scan
    rows: Array
    model: Array
    iterations: int

    def predict(self, positions: Array) -> Array:
        return self.scan.predict(positions, self.rows, self.model)


class Inversion(Method, frozen=True):
    transforms: ClassVar = tuple(kind for kind in KINDS.values() if issubclass(kind, Scan))
    why: ClassVar = "that is a filter, with no model to solve for"

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        """`noise` is the deviation of the white noise in the data."""
        raise NotImplementedError

    def search(
        self, transform: Callable[[Array], Operator], rows: Array, data: Array, noise: float
    ) -> tuple[Array, Solution]:
        """For methods that choose or move the rows. `transform` gives the operator of any."""
        return rows, self.solve(transform(rows), data, noise)

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        return self.in_windows(gather, domain, Fit.predict)

    def in_windows(
        self, gather: Gather, domain: Domain, predict: Callable[[Fit, Array], Array]
    ) -> Outcome:
        """Fit each window, and blend what `predict` makes of each fit at the window's positions."""
        spectrum, samples = Spectrum.despiked(gather), gather.samples.shape[1]
        windows, length = _across(gather, domain), _along(domain, spectrum, samples)
        outcome = Outcome(np.zeros_like(gather.samples))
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
        return outcome

    def fit(
        self, window: Gather, spectrum: Spectrum, domain: Domain, anchored: bool = False
    ) -> Fit:
        """Mutes carry no weight."""
        kind = cast(type[Scan], domain.kind)
        scan, rows = kind.of(window, spectrum, domain.transform, domain.band, anchored).fitted()
        positions, data = window.positions[window.live], window.samples[window.live]
        unmuted = between(*window.mute_bounds, data.shape[1])[window.live]

        def transform(chosen: Array) -> Operator:
            operator = scan.operator(positions, chosen)
            return operator if unmuted.all() else Diagonal(unmuted) @ operator

        rows, solution = self.search(transform, rows, data, spectrum.noise)
        return Fit(scan, rows, *solution)


def _across(gather: Gather, domain: Domain) -> list[Window]:
    live, (count, axes), size = np.flatnonzero(gather.live), gather.positions.shape, domain.window
    if domain.kind.fewest_traces == 1:
        return [Window(trace, trace, np.ones(1, np.float32)) for trace in live[:, None]]
    if size == "none" or (size.traces == "auto" and not domain.kind.is_windowed):
        return [Window(live, np.arange(count), np.ones(count, np.float32))]
    traces = given(size.traces, _WINDOW_TRACES[axes])
    sources = max(round(traces**axes * gather.live.mean()), min(traces, 10))
    return cover(gather.positions / geometry.spacings(gather.positions), gather.live, sources)


def _along(domain: Domain, spectrum: Spectrum, samples: int) -> int:
    size = domain.window
    if size == "none" or (size.seconds == "auto" and not domain.kind.is_windowed):
        return samples
    return min(spectrum.window_samples(size, _WINDOW_PERIODS, samples), samples)
