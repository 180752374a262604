"""Fill the gaps in some shots of a line, from their own traces and from the adjacent shots.

Three predictions are mixed: from the shot's own traces, from plane waves over shot and offset, and
from the same offset in the adjacent shots. At each frequency their weights are those that best give
back traces that were withheld.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask, energies, not_silent, power, spans, spread_over
from seisrobust.core import fft
from seisrobust.core.gather import Gather, Outcome, in_order
from seisrobust.core.spectrum import Spectrum
from seisrobust.interpolation import adjacent
from seisrobust.interpolation.channels import gross_gains
from seisrobust.interpolation.interpolate import distrust, inside_mutes
from seisrobust.method import Domain

Alone = Callable[[Gather], Outcome]  # fills one shot from its own traces
_SEEN = 0.25  # share of the missing traces whose offset an adjacent shot must have recorded
_TRIED, _EVERY = 2, 4  # shots from which traces are withheld, and one trace in so many
_KNOTS = np.array([0.3, 0.7, 1.2, 2, 3.5])  # times the mean frequency, with their own weights
_CLOSE = 0.05  # of a withheld trace's energy: a smaller error gets no more say


def has_help(line: Gather) -> bool:
    """Whether adjacent shots recorded the offsets that are missing. Dead channels lack the same."""
    missing = line.is_wanted & ~line.live
    if not (missing.any() and line.live.any()):
        return False
    flags = replace(_counted(line)[0], samples=line.live[:, None].astype(np.float32))
    return bool(adjacent.same_offset(flags, missing)[1][missing].mean() > _SEEN)


def interpolate_line(line: Gather, alone: Alone, domain: Domain, fills_gaps: bool) -> Outcome:
    """Positions are each trace's shot, counted along the line, and its offset.

    With `fills_gaps`, the adjacent shots also fill the gaps in a shot that `alone` leaves dead.
    """
    counted, step = _counted(line)

    def fill(gather: Gather, _: Array) -> Outcome:
        levels = _levels(gather)
        missing = gather.is_wanted & ~gather.live
        even = replace(gather, samples=gather.samples / levels, wanted=missing)
        even = replace(even, samples=even.samples * ~_is_bad(even)[:, None])
        outcome = _Line(even, Spectrum.of(even), alone, domain, step).filled(fills_gaps)
        return replace(outcome, samples=outcome.samples * levels * inside_mutes(gather))

    outcome = in_order(counted, fill)
    outcome.samples[line.live] = line.samples[line.live]
    return distrust(outcome)


def _counted(line: Gather) -> tuple[Gather, float]:
    """With offsets in traces; and the length of that step."""
    shots, offsets = line.positions.T
    step = float(np.median([points.spacing(offsets[shots == each]) for each in np.unique(shots)]))
    return replace(line, positions=line.positions / [1, step]), step


def _is_bad(line: Gather) -> Mask:
    """Traces far louder or fainter than those beside them in their shot, which tell of no other."""
    shots = line.positions[:, 0]
    is_bad = np.zeros(len(shots), bool)
    for shot in np.unique(shots[line.live]):
        own = line.take(shots == shot)
        is_bad[shots == shot] = gross_gains(replace(own, positions=own.positions[:, 1:])) != 1
    return is_bad


def _levels(line: Gather) -> Array:
    """The amplitude expected of each trace: its fall with distance, times its shot's strength."""
    shots, distances = line.positions[:, 0].astype(int), np.abs(line.positions[:, 1])
    order = np.flatnonzero(line.live)[np.argsort(distances[line.live], kind="stable")]
    levels, strengths = np.log(energies(line.samples)[order]) / 2, np.zeros(shots.max() + 1)
    around, heard = spans(len(order), 2 * len(strengths) + 1), np.unique(shots[order])
    for _ in range(2):
        typical = np.median((levels - strengths[shots[order]])[around], axis=1)
        own = [np.median((levels - typical)[shots[order] == each]) for each in heard]
        strengths = np.interp(np.arange(len(strengths)), heard, own)
    fall = np.interp(distances, distances[order], typical)
    return (np.exp(fall + strengths[shots]) / line.samples.shape[1] ** 0.5).astype("f4")[:, None]


class _Line(NamedTuple):
    gather: Gather
    spectrum: Spectrum
    alone: Alone
    domain: Domain
    step: float

    def filled(self, fills_gaps: bool) -> Outcome:
        gather, shots = self.gather, self.gather.positions[:, 0]
        missing = gather.is_wanted & ~gather.live
        outcome = self._by_shot(gather, missing)
        in_shot = missing & not_silent(outcome.samples)
        is_lost = ~np.isin(shots, shots[gather.live])
        beyond = missing & ~in_shot & (is_lost | fills_gaps)
        beyond &= adjacent.same_offset(gather, beyond)[1]
        others = self._by_line(gather, in_shot | beyond)

        result, scores = np.zeros_like(gather.samples), []
        for targets, whole in ((in_shot, False), (beyond, True)):
            if not targets.any():
                continue
            held = self._withheld(whole)
            rest = replace(gather, samples=gather.samples * ~held[:, None])
            tried = [self._by_shot(rest, held).samples, *self._by_line(rest, held)]
            weights, score = self._weights([each[held] for each in tried], gather.samples[held])
            mixed = np.sum(
                weights * self._spectra([e[targets] for e in (outcome.samples, *others)]), 0
            )
            result[targets] = np.fft.irfft(mixed)[:, : result.shape[1]]
            scores.append(score)
        if not (missing & ~(in_shot | beyond | is_lost)).any():
            outcome.notices.clear()  # they are of gaps that have now been filled
        return replace(outcome, samples=result, trust=min(scores, default=None))

    def _by_shot(self, gather: Gather, targets: Mask) -> Outcome:
        shots, outcome = gather.positions[:, 0], Outcome(np.zeros_like(gather.samples))
        for shot in np.intersect1d(shots[targets], shots[gather.live]):
            own = gather.take(rows := shots == shot)
            one = self.alone(replace(own, positions=own.positions[:, 1:] * self.step))
            outcome.samples[rows], outcome.iterations = one.samples, one.iterations
            outcome.notices += one.notices
        return outcome

    def _by_line(self, gather: Gather, targets: Mask) -> list[Array]:
        waves = adjacent.plane_waves(gather, targets, self.spectrum, self.domain)
        beside, is_known = adjacent.same_offset(gather, targets)
        return [waves, np.where(is_known[:, None], beside, waves)]

    def _withheld(self, whole: bool) -> Mask:
        """Some traces, or the `whole`, of shots that lie apart: at best between live ones."""
        shots, live = self.gather.positions[:, 0], self.gather.live
        heard = np.unique(shots[live])
        sides = sum(np.isin(heard + side, heard).astype(int) for side in (-1, 1))
        best = heard[sides == np.max(sides)]
        tried = best[spread_over(len(best), _TRIED)]
        tried = tried[np.diff(tried, prepend=-np.inf) > adjacent.REACH]
        return live & np.isin(shots, tried) & (whole | (np.cumsum(live) % _EVERY == 1))

    def _spectra(self, traces: list[Array]) -> Array:
        return np.fft.rfft(traces, fft.fast_length(2 * self.gather.samples.shape[1]))

    def _weights(self, tried: list[Array], right: Array) -> tuple[Array, float]:
        """As (prediction, 1, frequency), and the S/N in dB of their mix. No weight is negative."""
        from scipy.optimize import nnls  # slow to import

        if not len(right):
            return np.full((len(tried), 1, 1), 1 / len(tried)), -np.inf
        spectra, wanted = self._spectra(tried), self._spectra([right])[0]
        ratios = np.linspace(0, 0.5 / self.gather.dt, wanted.shape[1]) * self.spectrum.period
        bands = np.array([np.interp(ratios, _KNOTS, each) for each in np.eye(len(_KNOTS))])
        sizes = errors = power(wanted).sum(axis=1)
        for _ in range(3):  # each trace has a say by its S/N, so a bad one has little
            says = 1 / (errors + _CLOSE * sizes)
            both = np.concatenate([spectra, wanted[None]])
            products = np.einsum("ixf,jxf,x->fij", both, both.conj(), says, optimize=True).real
            knots = []
            for normal in np.tensordot(bands, products, 1):
                root = np.linalg.cholesky(
                    normal + (1e-4 * normal.max() + 1e-20) * np.eye(len(normal))
                )
                knots.append(nnls(root.T[:, :-1], root.T[:, -1])[0])
            weights = (np.transpose(knots) @ bands)[:, None].astype(np.float32)
            errors = power(wanted - np.sum(weights * spectra, axis=0)).sum(axis=1)
        return weights, float(-10 * np.log10(np.median(errors / sizes) + 1e-12))
