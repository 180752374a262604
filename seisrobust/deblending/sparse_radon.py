"""Deblending by sparse Radon inversion: equation 3 of Ibrahim and Sacchi (2014).

FISTA lowers ‖b − Γ L m‖² + μ ‖m‖₁, where b is the recording, Γ blends, and L is linear Radon in
small windows. Samples count for less where more shots overlap. With `reweight`, the shots have
an envelope, and a second solve favours the slownesses that the first one found.
"""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, power
from seisrobust.core import dips, geometry
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import BandSpectra, ShortTimeFourier
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import cover, window_size
from seisrobust.deblending import envelope
from seisrobust.deblending.line import ShotLine
from seisrobust.errors import SettingsError
from seisrobust.inversion.papers import Fista
from seisrobust.machine import require_memory
from seisrobust.method import Domain
from seisrobust.operators.base import Diagonal, Operator, Sampling
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.windowed_radon import WindowedRadon
from seisrobust.sections import Auto, Count, given
from seisrobust.solvers.fista import fista, zeroing_weight
from seisrobust.solvers.solution import Solution

_TRACES = 20  # in a window
_PERIODS = 4  # in a window
_STEP = 0.6  # periods across a window, from one slowness to the next
_BEYOND = 3  # periods across a window, by which the slownesses reach past those of its events
# μ, as a share of that which gives m = 0: at the start of each solve, and at the end of both.
_FIRST_START = 0.3
_SECOND_START = 0.1
_END = 0.002
_ENVELOPE = 1.4  # exponent of the envelope, once it is that of separated shots
_FAVOUR = 0.22  # exponent of a slowness's power, in its penalty
_AROUND = 0.7, 1, 1  # slownesses, and windows across and in time, over which that power is smoothed


class SparseRadon(Fista, frozen=True, tag="sparse-radon"):
    """In other commands, Γ is the identity."""

    iterations: Count = 25
    reweight: bool | Auto = "auto"
    check_times: bool = True

    why: ClassVar = "it fits plane waves in small windows"

    @property
    def deblends(self) -> bool:
        return True

    def ignored(self, command: str) -> set[str]:
        if command == "deblend":
            return {"clip", "focus"}  # its drafts print `passes`, and must load
        return super().ignored(command) | {"solver.reweight", "solver.check_times"}

    def check(self, command: str, domain: Domain, axes: int) -> Domain:
        domain = super().check(command, domain, axes)
        if command == "deblend" and domain.kind is not Linear:
            raise SettingsError(f"deblend with {self.name} needs transform linear: {self.why}")
        return domain

    def separate(self, gather: Gather, times: Array, domain: Domain) -> Outcome:
        line = ShotLine(gather, times)
        radon, chosen, length = _radon(gather, line.fractions, domain)
        keeps_the_rest = domain.output != "model"
        reweights = given(self.reweight, keeps_the_rest)
        end = given(self.trade_off, _END)

        def solve(scale: Array, start: float, penalties: Array) -> tuple[Array, Solution]:
            """For shots that are `scale` times L m."""
            evened = Diagonal(np.sqrt(envelope.per(scale**2, line.blending)) * line.trusted)
            modelling = Diagonal(scale) @ radon
            operator = evened @ line.blending @ modelling
            data = evened @ line.recording
            weight = end * zeroing_weight(operator, data) * penalties
            fall = min(end / start, 1)
            found = fista(operator, data, weight=weight, iterations=self.iterations, fall=fall)
            return modelling @ found.model, found

        shots = line.blending.adjoint(line.recording)
        scale = envelope.envelope(shots, line.around, length) if reweights else np.ones_like(shots)
        shots, found = solve(scale, _FIRST_START, penalties=np.ones(1, np.float32))
        iterations = found.iterations
        if reweights:
            scale = envelope.envelope(shots, line.around, length) ** np.float32(_ENVELOPE)
            shots, found = solve(scale, _SECOND_START, penalties=_favouring(found.model))
            iterations += found.iterations
        if keeps_the_rest:
            shots = line.completed(shots, length)
        return Outcome(line.records(shots), chosen, iterations)


def _favouring(model: Array) -> Array:
    """Penalties that are lightest on the slownesses that this model holds in each window."""
    from scipy.ndimage import gaussian_filter  # slow to import

    powers = gaussian_filter(power(model).sum(axis=0), _AROUND)
    shares = powers / (powers.max(axis=0) + np.float32(1e-30))
    return (shares + 1e-3) ** -_FAVOUR


def _radon(
    gather: Gather, fractions: Array, domain: Domain
) -> tuple[Operator, dict[str, float | str], int]:
    """L; what was chosen for it; and its windows' length."""
    spectrum = Spectrum.of(gather)
    samples = gather.samples.shape[1]
    period = spectrum.period / gather.dt
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    top = spectrum.band(domain.band)[1]
    spectra = BandSpectra(samples, length, 1, (0, top * gather.dt))
    cells, width = _in_one_row(gather, domain)
    places = cells.max() + 1 + width // 2

    to_samples_a_trace = geometry.spacings(gather.positions)[-1] / gather.dt
    if domain.transform.range == "auto":
        limits = _slowness_limits(gather, spectra, cells, width, period)
    else:
        limits = np.multiply(domain.transform.range, to_samples_a_trace)
    enough = int(np.ptp(limits) * width / (_STEP * period)) + 3
    count = given(domain.transform.count, enough)
    needed = 200.0 * count * places / width * samples
    require_memory(needed, "this Radon model", "lower transform.count")

    delays = np.zeros(places)
    delays[cells] = fractions
    time = ShortTimeFourier(samples, length, delays=delays)
    slownesses = np.linspace(limits[0], limits[1], count)
    bins = int(np.clip(len(spectra.hertz), 2, length // 2))
    radon = WindowedRadon(places, width, time, slownesses, bins)
    sampling = Sampling(np.isin(np.arange(places), cells), samples)

    chosen = window_size(width, length * gather.dt)
    chosen["transform.count"] = count
    chosen["transform.range"] = "[{:.4g}, {:.4g}]".format(*limits / to_samples_a_trace)
    return sampling @ radon, chosen, length


def _in_one_row(gather: Gather, domain: Domain) -> tuple[Array, int]:
    """Each shot's cell, and a window's width. Shots over an area go line after line.

    Half a window is left free at each end of a line.
    """
    lines, cells = geometry.cells(gather.positions, gather.samples.shape[1])
    in_a_line = cells.max() + 1
    window = domain.window
    traces = 2 * int(in_a_line) if window == "none" else given(window.traces, _TRACES)
    width = max(geometry.even_window(traces, in_a_line), 2)
    return cells + lines * (in_a_line + width) + width // 2, width


def _slowness_limits(
    gather: Gather, spectra: BandSpectra, cells: Array, width: int, period: float
) -> Array:
    """The least and the greatest that the gather's events need, in samples a trace."""
    data = spectra.analyse(gather.samples)
    positions = cells[:, None].astype(float)
    windows = cover(positions, gather.live, width)
    trust = np.ones_like(data[:, 0])
    votes = dips.votes(spectra.hertz, positions, windows, data, trust, period, np.array([width]))
    return votes.limits() + np.array([-1, 1]) * _BEYOND * period / width
