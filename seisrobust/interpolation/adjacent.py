"""Predictions of a shot's missing traces from the shots beside it.

Positions are (shot, offset), counted in shots and in traces. The earth changes slowly along a line,
so adjacent shots are much alike at one offset, however aliased each is.
"""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import dips
from seisrobust.core.gather import Gather
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import Window
from seisrobust.inversion.fits import Fits
from seisrobust.kernels.padding import WIDTH
from seisrobust.kernels.smoothing import smooth
from seisrobust.method import Domain

REACH = 2  # shots to each side, among which the nearest live one is sought
_TRACES, _PERIODS, _STEPS = 10, 8, 7  # in a window, and its reweightings
_STEEPEST, _COUNTS = np.array([0.5, 0.8]), [11, 37]  # periods a shot and a trace; and slownesses
_OUT_OF_BAND = 1e-2  # share of the power that is left out, for speed
_PLACES = 4  # to a trace, that positions are rounded to, so that windows share their phases


def same_offset(line: Gather, targets: Mask) -> tuple[Array, Mask]:
    """The mean of the nearest live traces of that offset, before and after; and where any was."""
    shots, offsets = line.positions.T
    total, weights = np.zeros_like(line.samples), np.zeros(len(shots), np.float32)
    for shot in np.unique(shots[targets]):
        own = np.flatnonzero(targets & (shots == shot))
        for side in (-1, 1):
            sought = own
            for apart in range(1, REACH + 1):
                if len(others := np.flatnonzero(line.live & (shots == shot + side * apart))):
                    misfits = np.abs(offsets[sought, None] - offsets[others])
                    is_near = misfits.min(axis=1) <= 0.5
                    total[sought[is_near]] += (
                        line.samples[others[misfits[is_near].argmin(1)]] / apart
                    )
                    weights[sought[is_near]] += 1 / apart
                    sought = sought[~is_near]
    return total / weights.clip(1e-9)[:, None], weights > 0


def plane_waves(line: Gather, targets: Mask, spectrum: Spectrum, domain: Domain) -> Array:
    """Group-sparse Radon over shot and offset, in windows of a shot and the live ones beside it."""
    if not (windows := _windows(line, targets)):
        return np.zeros_like(line.samples)
    samples, band = line.samples.shape[1], spectrum.band(domain.band, _OUT_OF_BAND)
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    spectra = BandSpectra(samples, length, line.dt, band, WIDTH)
    data = spectra.analyse(line.samples)
    waves = dips.waves_for(spectra.hertz, np.outer(_STEEPEST * spectrum.period, [-1, 1]), _COUNTS)
    signal, predicted = smooth(spectral_power(data), 7, 0.5), np.zeros_like(data)
    for window in windows:  # one at a time, so that memory does not grow with their number
        rows, count = np.concatenate([window.sources, window.targets]), len(window.sources)
        places = np.round(_PLACES * (line.positions[rows] - line.positions[rows[0]])) / _PLACES
        own, power = data.take(rows, axis=2), signal.take(rows, axis=1)
        local = Window(np.arange(count), np.arange(count, len(rows)), window.weights)
        fits = Fits(waves, places, [local], own, power, quiet := np.zeros_like(power))
        fits.step(own, quiet, _STEPS)
        predicted[:, :, window.targets] += fits.prediction()[:, :, count:]
    return spectra.synthesise(predicted)


def _windows(line: Gather, targets: Mask) -> list[Window]:
    (shots, offsets), windows, total = line.positions.T, [], np.zeros(len(targets))
    live = np.unique(shots[line.live])
    for shot in np.unique(shots[targets]):
        own, near = targets & (shots == shot), live[np.abs(live - shot) <= REACH]
        beside = [shot, *near[near < shot][-1:], *near[near > shot][:1]]
        usable, hop = line.live & np.isin(shots, beside), _TRACES / 2
        for middle in np.arange(offsets[own].min(), offsets[own].max() + hop, hop):
            apart = np.abs(offsets - middle) / hop
            sources, served = (
                np.flatnonzero(usable & (apart < 1.02)),
                np.flatnonzero(own & (apart < 0.95)),
            )
            if len(served) and len(sources) > 1:
                windows.append(Window(sources, served, np.cos(np.pi / 2 * apart[served]) ** 2))
                total[served] += windows[-1].weights
    return [
        Window(each.sources, each.targets, (each.weights / total[each.targets]).astype(np.float32))
        for each in windows
    ]
