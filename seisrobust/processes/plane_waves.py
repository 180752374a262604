"""Set up and run the group-weighted Radon solve on a gather."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.machine import require_memory
from seisrobust.operators.panels import cover
from seisrobust.operators.short_time import ShortTimeFourier
from seisrobust.processes import dips, geometry
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings import schema
from seisrobust.solvers import erratic
from seisrobust.solvers.group_radon import GroupRadon

_PERIODS = {"steady": 7, "erratic": 8, "blending": 5}
_NEIGHBOURS = 9


def fit_plane_waves(
    gather: Gather, settings: schema.Settings, solver: schema.GroupRadon
) -> Outcome:
    """Live traces come back less their noise, and missing ones predicted."""
    spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
    steps = geometry.spacings(gather.positions)
    positions = (gather.positions - gather.positions.min(axis=0)) / steps
    panels = cover(positions, gather.live, _panel_size(gather, settings, solver))
    length = spectrum.window_samples(settings.window, _PERIODS[solver.noise], samples)
    band = spectrum.band(settings.band, 1e-4)
    if solver.noise == "erratic" and settings.band.high == "auto":
        band = band[0], 0.5 / gather.dt  # noise on a few traces may lie above the signal's band
    domain = _Domain(samples, length, gather.dt, band)
    neighbours = geometry.neighbours(positions, gather.live, _NEIGHBOURS)

    traces = gather.samples
    if solver.noise == "erratic":
        traces = gather.samples - erratic.spikes(gather.samples, neighbours)
    data = domain.analyse(traces)
    line = np.flatnonzero(gather.live & (positions.shape[1] == 1) & (solver.noise != "blending"))
    bursts = erratic.Bursts(_strictness(solver), data, neighbours, line)
    signal, noise = bursts.first_signal, bursts.first_noise

    extents = [np.ptp(positions[panel.sources], axis=0) for panel in panels]
    aperture = np.median(extents, axis=0).clip(1)
    if settings.transform.range == "auto":
        trust = signal / (signal + noise + 1e-30)
        limits = dips.steepest(
            domain.hertz, positions, panels, data, trust, spectrum.period, aperture
        )
        ranges = np.column_stack([-limits, limits])
    else:
        ranges = np.outer(steps, settings.transform.range)
    counts = dips.slowness_counts(ranges, aperture, spectrum.period, settings.transform.count)
    size = len(panels[0].sources)
    weights = len(data) * np.prod(counts, dtype=float) * len(panels)
    needed = 4 * weights * (data.shape[-1] + 4 * size) + 2e3 * size**2
    require_memory(needed, "these windows", "lower window.traces or transform.count")

    if solver.noise == "steady":
        signal = signal + np.float32(1e-9) * noise  # a lone loud trace would overflow the solve
    waves = dips.waves_for(domain.hertz, ranges, counts)
    model = GroupRadon(waves, positions, panels, data, signal, noise)
    if solver.noise == "steady":
        for _ in range(solver.iterations):
            model.step(data, np.zeros_like(noise))
        result = domain.synthesise(model.prediction())
    else:
        for left in reversed(range(1, solver.iterations)):
            model.step(data, noise)
            misfit = model.misfit()
            noise = bursts.noise(misfit, progress=1 - (left - 1) / max(solver.iterations - 2, 1))
            if solver.noise == "erratic" and left % 3 == 2:
                residual = domain.synthesise(misfit.residual) + gather.samples - traces
                traces = gather.samples - erratic.spikes(residual, neighbours)
                data = domain.analyse(traces)
        model.step(data, noise)
        result = traces - domain.synthesise(model.erratic_part())
        if not gather.live.all():
            result[~gather.live] = domain.synthesise(model.prediction())[~gather.live]

    outcome = Outcome(result, iterations=solver.iterations)
    outcome.chosen = {
        "window.traces": size,
        "window.seconds": length * gather.dt,
        "transform.range": " by ".join(
            f"[{low:.3g}, {high:.3g}]" for low, high in ranges / steps[:, None]
        ),
        "transform.count": " by ".join(map(str, counts)),
        "band.high": band[1],
    }
    return outcome


class _Domain:
    """Short-time spectra inside a band, as (frequency, real or imaginary, trace, window)."""

    def __init__(self, samples: int, length: int, dt: float, band: tuple[float, float]) -> None:
        self._transform = ShortTimeFourier(samples, length)
        hertz = np.fft.rfftfreq(length, dt)
        self._bins = slice(
            int(np.searchsorted(hertz, band[0])), int(np.searchsorted(hertz, band[1])) + 1
        )
        self.hertz = hertz[self._bins]
        if not len(self.hertz):
            raise SettingsError(f"the band {band[0]:g} to {band[1]:g} Hz holds no frequency")

    def analyse(self, traces: Array) -> Array:
        spectra = self._transform.analyse(traces)[..., self._bins].transpose(2, 0, 1)
        parts = np.empty((len(spectra), 2, *spectra.shape[1:]), np.float32)
        parts[:, 0], parts[:, 1] = spectra.real, spectra.imag
        return parts

    def synthesise(self, parts: Array) -> Array:
        spectra = np.zeros((*parts.shape[2:], self._bins.start + len(parts)), np.complex64)
        inside = spectra[..., self._bins].transpose(2, 0, 1)
        inside.real, inside.imag = parts[:, 0], parts[:, 1]
        return self._transform.synthesise(spectra)


def _strictness(solver: schema.GroupRadon) -> erratic.Strictness:
    usual = erratic.DENSE if solver.noise == "blending" else erratic.RARE
    if solver.threshold == "auto":
        return usual
    first = usual.first_threshold * solver.threshold / usual.last_threshold
    return replace(usual, first_threshold=first, last_threshold=solver.threshold)


def _panel_size(gather: Gather, settings: schema.Settings, solver: schema.GroupRadon) -> int:
    """Live traces in a panel: fewer where many are missing, so that events stay straight in it."""
    dimensions, share = gather.positions.shape[1], gather.live.mean()
    if settings.window == "none":
        return len(gather.live)
    if settings.window.traces != "auto":
        return max(round(settings.window.traces**dimensions * share), 2)
    if dimensions == 2:
        return max(round(25 * share), 18)
    return max(round(13 * share), 5 if solver.noise == "steady" else 7)  # noise must be outvoted
