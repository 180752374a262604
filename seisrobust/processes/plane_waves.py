"""Set up and run the group-weighted Radon solve on a gather."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, grid, remembered
from seisrobust.errors import SettingsError
from seisrobust.machine import require_memory
from seisrobust.operators.panels import Panel, PlaneWaves, cover
from seisrobust.operators.short_time import ShortTimeFourier
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.processes.spectrum import Spectrum, coarsely
from seisrobust.settings import schema
from seisrobust.solvers import erratic
from seisrobust.solvers.group_radon import GroupRadon, spectral_power

_PERIODS = {"steady": 7, "erratic": 8, "blending": 5}
_NEIGHBOURS = 9
_SCOUTING_PANELS = 8


def fit_plane_waves(
    gather: Gather, settings: schema.Settings, solver: schema.GroupRadon
) -> Outcome:
    """Live traces come back less their noise, and missing ones predicted."""
    spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
    steps = geometry.spacings(gather.positions)
    positions = (gather.positions - gather.positions.min(axis=0)) / steps
    panels = cover(positions, gather.live, _panel_size(gather, settings))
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

    aperture = np.median(
        [np.ptp(positions[panel.sources], axis=0) for panel in panels], axis=0
    ).clip(1)
    if settings.transform.range == "auto":
        limits = _steepest(
            domain.hertz,
            positions,
            panels,
            data,
            signal / (signal + noise + 1e-30),
            spectrum.period,
            aperture,
        )
        ranges = np.column_stack([-limits, limits])
    else:
        ranges = np.outer(steps, settings.transform.range)
    counts = _counts(ranges, aperture, spectrum.period, settings.transform.count)
    size = len(panels[0].sources)
    needed = (
        4.0 * len(data) * np.prod(counts, dtype=float) * len(panels) * (data.shape[-1] + 4 * size)
    )
    require_memory(
        needed + 2e3 * size**2, "these windows", "lower window.traces or transform.count"
    )

    model = GroupRadon(_waves(domain.hertz, ranges, counts), positions, panels, data, signal, noise)
    if solver.noise == "steady":
        noise = np.zeros_like(noise)
    for left in reversed(range(solver.iterations)):
        model.step(data, noise)
        if solver.noise == "steady" or not left:
            continue
        misfit = model.misfit()
        noise = bursts.noise(misfit, progress=1 - (left - 1) / max(solver.iterations - 2, 1))
        if solver.noise == "erratic" and left % 3 == 2:
            residual = domain.synthesise(misfit.residual) + gather.samples - traces
            traces = gather.samples - erratic.spikes(residual, neighbours)
            data = domain.analyse(traces)

    if solver.noise == "steady":
        result = domain.synthesise(model.prediction())
    else:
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


def _panel_size(gather: Gather, settings: schema.Settings) -> int:
    """Live traces in a panel: fewer where many are missing, so that events stay straight in it."""
    dimensions, share = gather.positions.shape[1], gather.live.mean()
    if settings.window == "none":
        return len(gather.live)
    if settings.window.traces != "auto":
        return max(round(settings.window.traces**dimensions * share), 2)
    return max(round(13 * share), 7) if dimensions == 1 else max(round(25 * share), 18)


def _counts(ranges: Array, aperture: Array, period: float, count: int | str) -> list[int]:
    """Adjacent slownesses differ by a fraction of a period across a panel."""
    if isinstance(count, int):
        return [count] * len(ranges)
    fraction, most = (0.33, 161) if len(ranges) == 1 else (0.45, 25)
    needed = np.ptp(ranges, axis=1) * aperture / (fraction * period)
    return [int(min(max(each, 4), most)) | 1 for each in needed]


@remembered(4)
def _waves(hertz: Array, ranges: Array, counts: list[int]) -> PlaneWaves:
    return PlaneWaves(hertz, grid(ranges, counts))


def _steepest(
    hertz: Array,
    positions: Array,
    panels: list[Panel],
    data: Array,
    trust: Array,
    period: float,
    aperture: Array,
) -> Array:
    """Along each axis, a slowness that bounds the coherent events of some panels."""
    dimensions = positions.shape[1]
    widest = np.full(dimensions, period * (1.5 if dimensions == 1 else 0.75))
    ranges = np.column_stack([-widest, widest])
    waves = _waves(hertz, ranges, _counts(ranges, aperture, period, "auto"))
    power = spectral_power(data) + np.float32(1e-30)
    # Half-whitened, so that neither one frequency's aliases nor one loud trace can win.
    balanced = data * (trust / np.sqrt(np.sqrt(power)))[:, None]
    dips, weights = [], []
    for panel in panels[:: 1 + len(panels) // _SCOUTING_PANELS] + panels[-1:]:
        traces, count = balanced[:, :, panel.sources], len(panel.sources)
        stack = waves.stack(positions[panel.sources] - positions[panel.sources[0]], traces)
        beams = np.einsum("fpw,fpw->pw", stack, stack).reshape(stack.shape[1], 2, -1).sum(axis=1)
        energy = (traces**2).sum(axis=(0, 1, 2)) + 1e-30
        coherence = (beams.max(axis=0) / energy - 1) / max(count - 1, 1)
        dips.append(np.abs(waves.slownesses[beams.argmax(axis=0)]))
        weights.append(np.sqrt(energy) * np.maximum(coherence - 0.25, 1e-9))
    steepest = np.quantile(
        np.concatenate(dips), 0.98, axis=0, weights=np.concatenate(weights), method="inverted_cdf"
    )
    return coarsely(np.minimum(1.25 * steepest + 1.5 * period / aperture, 1.25 * widest))
