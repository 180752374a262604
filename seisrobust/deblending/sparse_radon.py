"""Deblending by sparse Radon inversion: equation 3 of Ibrahim and Sacchi (2014).

FISTA lowers ‖b − Γ L m‖² + μ ‖m‖₁, where b is the recording, Γ blends, and L is linear Radon in
small windows. Samples count for less where more shots overlap. With `reweight`, the shots have
an envelope, and a second solve favours the slownesses that the first one found.
"""

from typing import ClassVar

import numpy as np

from seisrobust import solvers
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
from seisrobust.solvers.fista import zeroing_weight

_TRACES, _PERIODS = 20, 4  # in a window
_STEP, _BEYOND = 0.6, 3  # periods across it: between slownesses, and past those of its events
_FIRST, _AGAIN, _LAST = 0.3, 0.1, 0.002  # μ over that which gives m = 0: at each start, and the end
_ENVELOPE = 1.4  # exponent of the envelope, once it is that of separated shots
_FAVOUR, _AROUND = 0.22, (0.7, 1, 1)  # exponent of a slowness's power; and the bell that smooths it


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
        from scipy.ndimage import gaussian_filter  # slow to import

        line, adds = ShotLine(gather, times), domain.output != "model"
        radon, outcome, length = _radon(gather, line.fractions, domain)
        reweights, last = given(self.reweight, adds), given(self.trade_off, _LAST)
        shots, penalties = line.blending.adjoint(line.recording), np.ones(1, np.float32)
        for first, exponent in ((_FIRST, reweights), (_AGAIN, _ENVELOPE))[: 1 + reweights]:
            scale = envelope.envelope(shots, line.around, length) ** np.float32(exponent)
            evened = Diagonal(np.sqrt(envelope.per(scale**2, line.blending)) * line.trusted)
            modelling, data = Diagonal(scale) @ radon, evened @ line.recording
            operator = evened @ line.blending @ modelling
            weight, fall = last * zeroing_weight(operator, data) * penalties, min(last / first, 1)
            found = solvers.fista(
                operator, data, weight=weight, iterations=self.iterations, fall=fall
            )
            shots, outcome.iterations = (
                modelling @ found.model,
                outcome.iterations + found.iterations,
            )
            powers = gaussian_filter(power(found.model).sum(axis=0), _AROUND)
            penalties = (powers / (powers.max(axis=0) + np.float32(1e-30)) + 1e-3) ** -_FAVOUR
        outcome.samples = line.records(line.completed(shots, length) if adds else shots)
        return outcome


def _radon(gather: Gather, fractions: Array, domain: Domain) -> tuple[Operator, Outcome, int]:
    """L; what was chosen for it; and its windows' length. Shots over an area go line after line."""
    spectrum, samples, window = Spectrum.of(gather), gather.samples.shape[1], domain.window
    lines, cells = geometry.cells(gather.positions, samples)
    traces = 2 * int(cells.max() + 1) if window == "none" else given(window.traces, _TRACES)
    width, period = (
        max(geometry.even_window(traces, cells.max() + 1), 2),
        spectrum.period / gather.dt,
    )
    cells = cells + lines * (cells.max() + 1 + width) + width // 2  # ends are left free
    length, top = spectrum.window_samples(window, _PERIODS, samples), spectrum.band(domain.band)[1]
    spectra = BandSpectra(samples, length, 1, (0, top * gather.dt))

    to_samples, transform = geometry.spacings(gather.positions)[-1] / gather.dt, domain.transform
    if transform.range == "auto":
        data, positions = spectra.analyse(gather.samples), cells[:, None].astype(float)
        windows, trust = cover(positions, gather.live, width), np.ones_like(data[:, 0])
        votes = dips.votes(
            spectra.hertz, positions, windows, data, trust, period, np.array([width])
        )
        limits = votes.limits() + np.array([-1, 1]) * _BEYOND * period / width
    else:
        limits = np.multiply(transform.range, to_samples)
    count = given(transform.count, int(np.ptp(limits) * width / (_STEP * period)) + 3)
    places, bins = cells.max() + 1 + width // 2, int(np.clip(len(spectra.hertz), 2, length // 2))
    needed = 200.0 * count * places / width * samples
    require_memory(needed, "this Radon model", "lower transform.count")

    delays = np.zeros(places)
    delays[cells] = fractions
    time, slownesses = (
        ShortTimeFourier(samples, length, delays=delays),
        np.linspace(limits[0], limits[1], count),
    )
    radon = WindowedRadon(places, width, time, slownesses, bins)
    chosen = window_size(width, length * gather.dt) | {"transform.count": count}
    chosen["transform.range"] = "[{:.4g}, {:.4g}]".format(*limits / to_samples)
    sampling = Sampling(np.isin(np.arange(places), cells), samples)
    return sampling @ radon, Outcome(gather.samples, chosen), length
