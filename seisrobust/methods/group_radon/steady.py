"""Missing traces, where the noise is alike on all the live ones."""

from dataclasses import replace

import numpy as np

from seisrobust.estimates.shot_power import NEIGHBOURS
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather import geometry
from seisrobust.gather.traces import Gather, Outcome
from seisrobust.methods.base import Domain
from seisrobust.methods.group_radon.channels import gains_by_prediction, gross_gains
from seisrobust.methods.group_radon.fits import Fits
from seisrobust.methods.group_radon.gaps import across_gaps
from seisrobust.methods.group_radon.layout import Layout
from seisrobust.operators import lanes
from seisrobust.operators.short_time import BandSpectra, spectral_power
from seisrobust.operators.smoothing import ranked_among, smooth

_PERIODS = 7  # in a window: longer resolves low frequencies, and shorter follows curved events
_FEWEST_LIVE = 5  # in a window
_OUT_OF_BAND = 1e-4  # share of the power that is left out, for speed
_CHECKS, _BEFORE_CHECK = 3, 3  # for bad channels, at most; and the steps before each
_QUIET, _HEADROOM = 0.3, 2  # a trace counts as at most so many times this quantile of neighbours


def steady(gather: Gather, domain: Domain, steps: int) -> Outcome:
    """The plane waves that fit the live traces, at every trace."""
    spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
    layout = Layout(gather, domain, _FEWEST_LIVE)
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    band = spectrum.band(domain.band, _OUT_OF_BAND)
    spectra = BandSpectra(samples, length, gather.dt, band, lanes.WIDTH)
    gains = gross_gains(gather)
    data = spectra.analyse(gather.samples / gains[:, None])

    # One strong trace must not choose the dips.
    power = smooth(spectral_power(data), 7, 0.5)
    neighbours = geometry.neighbours(layout.positions, gather.live, NEIGHBOURS)
    quiet = ranked_among(power, neighbours, round(_QUIET * (neighbours.shape[1] - 1)))
    signal = np.minimum(power, _HEADROOM * quiet)
    excess = power - signal

    waves = layout.waves(spectra.hertz, data, signal / (power + 1e-30), spectrum.period)
    signal += np.float32(1e-9) * excess  # a lone strong trace would overflow the solve
    fits = Fits(waves, layout.positions, layout.windows, data, signal, excess)
    left, none = steps, np.zeros_like(excess)
    for _ in range(_CHECKS):
        fits.step(data, none, first := min(_BEFORE_CHECK, left))
        found = gains_by_prediction(data, fits.misfit().residual, layout.positions, gather.live)
        if (found == 1).all():
            left -= first
            break
        data, gains = data / found[:, None].astype(np.float32), gains * found
    fits.step(data, none, left)
    result = spectra.synthesise(fits.prediction())
    gather = replace(gather, samples=(gather.samples / gains[:, None]).astype(np.float32))
    if gather.positions.shape[1] == 1 and not gather.live.all():
        steepest = np.abs(waves.slownesses).max() / layout.steps[0]
        across_gaps(gather, spectra, steepest, spectrum.period, result)
    chosen = layout.chosen | {"window.seconds": length * gather.dt, "band.high": band[1]}
    return Outcome(result * gains[:, None].astype(np.float32), chosen, steps)
