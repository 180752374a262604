"""What the methods share that solve for a model of any transform, window by window."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from msgspec import structs

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.inversion import output
from seisrobust.inversion.batches import in_batches
from seisrobust.inversion.windows import Windows, unmuted_samples
from seisrobust.method import Domain, Method, Output
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.operators.kinds.base import Detail, Kind, Scan
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.parabolic import Parabolic
from seisrobust.operators.kinds.table import KINDS
from seisrobust.points import is_one_point
from seisrobust.sections import given
from seisrobust.solvers.solution import Solution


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

    needs_focus: ClassVar = True  # to tell events from their aliases

    @property
    def is_robust(self) -> bool:
        """Whether its misfit tells noise from signal."""
        return False

    @property
    def deblends(self) -> bool:
        return self.is_robust

    @property
    def takes_batches(self) -> bool:
        return True

    def resolved(self, usual: Mapping[str, float]) -> dict[str, Any]:
        """Its settings, with the `usual` ones for those that are `auto`."""
        return {**usual} | {
            key: each for key, each in structs.asdict(self).items() if each != "auto"
        }

    def usual_kind(self, command: str, output: Output) -> type[Kind]:
        return Parabolic if command == "demultiple" else Linear

    def draft(self, command: str) -> dict[str, object]:
        in_passes = command == "deblend" and not self.needs_times
        return super().draft(command) | ({"passes": 3} if in_passes else {})

    def ignored(self, command: str) -> set[str]:
        if command in ("demultiple", "radon"):  # they work with the model, as the papers do
            whole = {"window.traces", "window.seconds"} if command == "radon" else set()
            return {"output", "clip", "focus", "passes"} | whole
        return set() if command == "deblend" else {"passes"}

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
        """With `output: model`, nothing is added to the paper unless it is asked for."""
        adds, is_small = domain.output != "model", domain.kind is Linear and domain.window != "none"
        usual = self.is_robust and is_small  # curves or one window are for a few clean events
        cleans = domain.is_noisy and (usual if domain.output == "auto" else adds)
        clip = given(domain.clip, output.CLIP if cleans else "none")
        seen = (
            gather
            if isinstance(clip, str)
            else replace(gather, samples=output.clipped(gather, clip))
        )
        if is_small and self.takes_batches:
            focus = given(domain.focus, adds and not domain.is_noisy and self.needs_focus)
            outcome = in_batches(seen, domain, self.solve, focus)
        else:
            outcome = self.in_windows(seen, domain, Fit.predict)
        if cleans:
            outcome.samples = output.cleaned(gather, outcome.samples)
        return outcome

    def in_windows(
        self, gather: Gather, domain: Domain, predict: Callable[[Fit, Array], Array]
    ) -> Outcome:
        """Fit each window, and blend what `predict` makes of each fit at the window's positions."""
        spectrum = Spectrum.despiked(gather)
        layout, described = Windows.of(gather, spectrum, domain), []
        outcome = Outcome(np.zeros_like(gather.samples), layout.chosen)
        for window, (span, taper) in itertools.product(layout.across, layout.along):
            part, start = gather.take(window.sources), gather.start + span.start * gather.dt
            part = replace(part, samples=part.samples[:, span], start=start)
            if len(window.sources) > 1 and is_one_point(part.positions[part.live]):
                predicted = gather.samples[window.targets, span]  # nothing here to align
            elif part.live.any():
                own = Spectrum.of(part) if len(window.sources) == 1 else spectrum
                fit = self.fit(part, own, domain)
                predicted = predict(fit, gather.positions[window.targets])
                outcome.iterations = max(outcome.iterations, fit.iterations)
                described.append(fit.scan.describe(fit.rows))
            else:
                continue
            outcome.samples[window.targets, span] += window.weights[:, None] * taper * predicted
        for key, value in described[0].items() if described else ():
            holds = all(each[key] == value for each in described)
            outcome.chosen[key] = value if holds else "auto"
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
        unmuted = unmuted_samples(window.without_dead())

        def transform(chosen: Array) -> Operator:
            operator = scan.operator(positions, chosen)
            return operator if unmuted.all() else Diagonal(unmuted) @ operator

        rows, solution = self.search(scan, transform, rows, data)
        return Fit(scan, rows, solution.model, solution.iterations)
