"""Linear Radon in many small windows. Those of one shape share an operator, and go as a batch."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from seisrobust.arrays import Array, Mask, weighted_quantile
from seisrobust.core import dips, geometry
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import BandSpectra
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import Window, WindowSize
from seisrobust.inversion.windows import Windows, unmuted_samples
from seisrobust.method import Domain
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.operators.kinds.base import Detail
from seisrobust.operators.kinds.linear import Linear
from seisrobust.points import is_one_point
from seisrobust.sections import given
from seisrobust.solvers.solution import Solution

Solve = Callable[[Operator, Array, float], Solution]
_DETAIL = Detail(1e-4)
_STEP = {1: 0.3, 2: 0.5}  # periods between adjacent slownesses across a window, by its axes
_FAVOUR = 0.62  # exponent of a slowness's stack, in its weight
_AT_ONCE = 2**16  # samples of data in a batch, so that its arrays stay in the cache
_MOST = 0.15, 0.85  # quantiles between which lie the dips of most events
_BEND = 3  # periods by which those may differ across a window
_SILENT = 1e-9  # of the peak: in a fainter window, the solvers' squares underflow in float32
_WIDEST = 24  # traces in a window: over more, amplitudes change and mutes cut events off


def in_batches(gather: Gather, domain: Domain, solve: Solve, focus: bool) -> Outcome:
    """The model's traces. With `focus`, each window favours the slownesses that it stacks best."""
    spectrum = Spectrum.despiked(gather)
    domain = _settled(gather, spectrum, domain)
    windows, alike = Windows.of(gather, spectrum, domain), dict[bytes, list[Window]]()
    outcome, unmuted = Outcome(0 * gather.samples, windows.chosen), unmuted_samples(gather)
    for window in windows.across:
        if is_one_point(gather.positions[window.sources]):  # nothing here to align
            own = gather.samples[window.targets]
            outcome.samples[window.targets] += window.weights[:, None] * own
        else:
            alike.setdefault(_shape(gather, window), []).append(window)

    for group in alike.values():
        first, samples = group[0], len(windows.along[0][1])
        like = replace(gather.take(first.sources), samples=np.ones((len(first.sources), samples)))
        scan = Linear.of(like, spectrum, domain.transform, domain.band, False, _DETAIL)
        scan, rows = replace(scan, is_short=True).fitted()
        to_sources, to_targets = (
            scan.operator(gather.positions[each], rows) for each in (first.sources, first.targets)
        )
        lines, used = _Group(group, windows, to_sources, to_targets).predicted(
            gather.samples, unmuted, lambda one, data: solve(one, data, spectrum.noise), focus
        )
        for window, traces in zip(group, lines, strict=True):
            outcome.samples[window.targets] += window.weights[:, None] * traces
        outcome.iterations = max(outcome.iterations, used)
        outcome.chosen |= scan.describe(rows)
    return outcome


class _Group(NamedTuple):
    """Windows of one shape. A problem is one span of time in one of them."""

    members: list[Window]
    windows: Windows
    to_sources: Operator
    to_targets: Operator

    def predicted(
        self,
        traces: Array,
        unmuted: Mask,
        solve: Callable[[Operator, Array], Solution],
        focus: bool,
    ) -> tuple[Array, int]:
        """As (window, target, sample); and the most iterations taken."""
        spans, sources = self.windows.along, np.array([each.sources for each in self.members]).T
        times = np.array([np.arange(span.start, span.stop) for span, _ in spans]).T
        silence = _SILENT * np.abs(traces).max()
        count = len(self.members) * len(spans)
        parts = []
        used = 0
        batches = min(-(-count * len(sources) * len(times) // _AT_ONCE), count)
        for problems in np.array_split(np.arange(count), batches):
            across, along = np.divmod(problems, len(spans))
            at = sources[:, None, across], times[None, :, along]
            data = np.ascontiguousarray(traces[at])
            data[..., np.abs(data).max(axis=(0, 1)) < silence] = 0
            operator, onward = (each.batched(len(problems)) for each in self[2:])
            if not (heard := unmuted[at]).all():
                operator = Diagonal(heard.astype(np.float32)) @ operator
            if focus:
                weights = _favoured(operator, data)
                operator, onward = operator @ weights, onward @ weights
            solution = solve(operator, data)
            parts.append(onward @ solution.model)
            used = max(used, solution.iterations)
        whole = np.concatenate(parts, axis=2).reshape(-1, len(times), len(self.members), len(spans))
        lines = np.zeros((len(self.members), len(whole), traces.shape[1]), np.float32)
        for n, (span, taper) in enumerate(spans):
            lines[..., span] += whole[..., n].transpose(2, 0, 1) * taper
        return lines, used


def _favoured(operator: Operator, data: Array) -> Operator:
    """Weights for each window's slownesses: an alias stacks at few frequencies, an event at all."""
    norms = np.linalg.norm(operator.adjoint(data), axis=1, keepdims=True)
    shares = norms / (norms.max(axis=0) + np.float32(1e-30))
    return Diagonal(np.broadcast_to(shares**_FAVOUR, operator.model_shape))


def _shape(gather: Gather, window: Window) -> bytes:
    places = gather.positions[np.concatenate([window.sources, window.targets])]
    size = np.ptp(places, axis=0).max()
    return np.append(np.round((places - places[0]) / size, 4) + 0.0, size).astype("f4").tobytes()


def _settled(gather: Gather, spectrum: Spectrum, domain: Domain) -> Domain:
    """With one width of window and one grid of slownesses for the whole gather, as printed."""
    assert domain.window != "none"
    steps, period, transform = (
        geometry.spacings(gather.positions),
        spectrum.period,
        domain.transform,
    )
    positions, windows = gather.positions / steps, Windows.of(gather, spectrum, domain)

    def aperture() -> Array:
        extents = [np.ptp(positions[each.sources], axis=0) for each in windows.across]
        return np.median(extents, axis=0).clip(1)

    band, length = spectrum.band(domain.band, _DETAIL.out_of_band), len(windows.along[0][1])
    spectra = BandSpectra(gather.samples.shape[1], fast_length(length), gather.dt, band)
    data = spectra.analyse(gather.samples)
    trust = np.ones_like(data[:, 0])
    votes = dips.votes(spectra.hertz, positions, windows.across, data, trust, period, aperture())
    if domain.window.traces == "auto" and len(steps) == 1:
        # Where events keep their dip, as on a common-offset gather, more traces stack out noise.
        low, high = (weighted_quantile(votes.slownesses[:, 0], votes.weights, at) for at in _MOST)
        widest = _WIDEST / gather.live.mean() ** 2  # gaps need a longer base to tell dips apart
        traces = int(_BEND * period / max(float(high - low), _BEND * period / widest))
        if traces > int(windows.chosen["window.traces"]):
            domain = domain._replace(window=WindowSize(traces, domain.window.seconds))
            windows = Windows.of(gather, spectrum, domain)
            votes = dips.votes(
                spectra.hertz, positions, windows.across, data, trust, period, aperture()
            )
    least, most = (float(f"{each:.4g}") for each in votes.limits() / steps.min())
    limits = given(transform.range, (least, most))
    count = int(np.ptp(limits) * np.max(aperture() * steps) / (_STEP[len(steps)] * period)) + 3
    settled = structs.replace(transform, range=limits, count=given(transform.count, count))
    return domain._replace(transform=settled)
