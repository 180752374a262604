"""Blending noise: it is on every trace and no stronger than the signal, so only misfit tells."""

from collections.abc import Callable

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.power import NEIGHBOURS, quiet_power
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Spectrum
from seisrobust.inversion.fits import Fits
from seisrobust.inversion.layout import TRACES, Layout
from seisrobust.kernels.padding import WIDTH
from seisrobust.method import Domain
from seisrobust.solvers.group_irls import LOUD, averaged

_CROSSINGS = 2.3  # lengths of a window, that the steepest plane wave may take to cross it
_PERIODS = 5  # in a window: short, since another shot's events are brief
Bound = Callable[[Array], Array]  # of a gather's power, by frequency, trace and window


def blending(
    gather: Gather, domain: Domain, threshold: float, steps: int, most: Bound | None = None
) -> Outcome:
    """Live traces less their misfit beyond `threshold` times that expected; others predicted.

    `most` bounds the noise's power, if the noise is not everywhere.
    """
    spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
    layout = Layout(gather, domain)
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    band = spectrum.band(domain.band)
    spectra = BandSpectra(samples, length, gather.dt, band, WIDTH)
    data = spectra.analyse(gather.samples)

    power = averaged(spectral_power(data))
    neighbours = geometry.neighbours(layout.positions, gather.live, NEIGHBOURS)
    quiet = quiet_power(power, neighbours)
    if most:
        bound = most(power)
        noise = np.clip(power - quiet, 0, bound)
    else:
        bound = np.full(1, np.inf, np.float32)
        noise = np.maximum(power - LOUD * quiet, 0)
    signal = power - noise

    trust = np.minimum((signal if most else quiet) / (power + np.float32(1e-30)), 1)
    waves = layout.waves(spectra.hertz, data, trust, spectrum.period)
    # An event that leaves a window's times part of the way across is no plane wave there.
    crossed = round(_CROSSINGS * length * gather.dt / np.abs(waves.slownesses).max())
    if crossed < TRACES[1] and gather.positions.shape[1] == 1:
        layout = Layout(gather, domain, traces=crossed)
        waves = layout.waves(spectra.hertz, data, trust, spectrum.period)
    fits = Fits(waves, layout.positions, layout.windows, data, signal, noise)
    for _ in range(steps - 1):
        fits.step(data, noise)
        noise = np.minimum(fits.misfit().erratic(threshold), bound)
    fits.step(data, noise)

    result = gather.samples - spectra.synthesise(fits.erratic_part())
    if not gather.live.all():
        result[~gather.live] = spectra.synthesise(fits.prediction())[~gather.live]
    chosen = layout.chosen | {"window.seconds": length * gather.dt, "band.high": band[1]}
    return Outcome(result, chosen, steps)
