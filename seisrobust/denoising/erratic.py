"""Erratic noise: amplitude says where it is, and the plane waves say what lies under it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, Outcome, normalised
from seisrobust.core.power import AVERAGE, NEIGHBOURS, SignalPower, is_swell_band, smoothed_power
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.shot import Shot
from seisrobust.core.spectrum import Spectrum, coarsely
from seisrobust.core.spikes import spikes
from seisrobust.denoising.evidence import Powers, from_neighbours, split_power
from seisrobust.denoising.hum import hum
from seisrobust.denoising.swell import (
    additivity,
    from_earlier,
    steady_swell,
    under_patches,
    under_steady,
)
from seisrobust.inversion.fits import Fits
from seisrobust.inversion.layout import Layout
from seisrobust.kernels.smoothing import smooth
from seisrobust.method import Domain
from seisrobust.sections import Auto, given

_PERIODS = 11  # in a window, at the top of the swell's band
_LONGEST = 0.25  # of the record, so that it has quiet windows and loud ones
_FLANK = 1.7  # times the band's top, which strong steady swell itself pulls down
_MISFIT = 1.5  # times its expected misfit that a suspect trace keeps


def erratic(
    gather: Gather,
    domain: Domain,
    threshold: float,
    steps: int,
    mains: bool,
    swell: bool,
    top: float | Auto,
) -> Outcome:
    """A gather with no dead traces, less its erratic noise. The rest keeps its very bits."""
    spectrum = Spectrum.of(gather)
    samples = gather.samples.shape[1]
    layout = Layout(gather, domain)
    neighbours = geometry.neighbours(layout.positions, gather.live, NEIGHBOURS)

    # Lines and spikes would each spoil many short-time coefficients, so they go first.
    traces = gather.samples
    shot = Shot.of(gather)
    if mains and (found := hum(gather)):
        traces = traces - found[0]
        layout.chosen["hum"] = f"{found[1]:.2f} Hz"
    for _ in range(2):  # a spike can hide those beside it
        sharp = spikes(traces, neighbours, allowance=shot.allowance)
        if not sharp.any():
            break
        traces = traces - sharp
    if traces is not gather.samples:
        shot = Shot.within(traces, gather)

    top = given(top, shot.swell_top)
    seconds = min(_PERIODS / top, _LONGEST * samples * gather.dt)
    length = spectrum.window_samples(domain.window, seconds / spectrum.period, samples)
    spectra = BandSpectra(samples, length, gather.dt, mirrored=True)
    data = spectra.analyse(traces)
    hertz = spectra.hertz
    powers = _powers(gather, shot, spectra, data, top, neighbours, threshold, swell)

    low, high = spectrum.band(domain.band)
    band = slice(int(np.searchsorted(hertz, low)), int(np.searchsorted(hertz, high)) + 1)
    noise = np.zeros_like(data)
    if domain.band.high == "auto":  # with no signal to rebuild, scaling down is enough
        above = slice(band.stop, None)
        share = powers.noise[above] / (powers.noise[above] + powers.signal[above])
        noise[above] = data[above] * share[:, None]
    if powers.most[band].any():
        inside = Powers(*(each[band] for each in powers))
        noise[band] = _unexplained(data[band], hertz[band], inside, layout, steps)
    chosen = layout.chosen | {
        "window.seconds": length * gather.dt,
        "band.high": high,
        "solver.swell_top": top,
    }
    return Outcome(traces - spectra.synthesise(noise), chosen, steps)


def _powers(
    gather: Gather,
    shot: Shot,
    spectra: BandSpectra,
    data: Array,
    top: float,
    neighbours: Array,
    threshold: float,
    wide_swell: bool,
) -> Powers:
    """The first split of the `data` into signal and noise. The swell's band ends at `top`."""
    power = smoothed_power(data)
    low = is_swell_band(spectra.hertz / top)
    upper = SignalPower.of(power, low)
    signal = power.copy()
    steady = np.zeros_like(power[..., :1])
    if wide_swell:
        wide = is_swell_band(spectra.hertz / (_FLANK * top))
        steady[wide] = steady_swell(data[wide], power[wide], spectra.shares(gather.recorded), shot)
        if steady.any():  # saves time
            steady *= additivity(data)
        signal = under_steady(power, steady)
        patched = under_patches(data[low], power[low], shot, upper, neighbours)
        signal[low] = np.minimum(signal[low], patched)

    expected = from_neighbours(signal, shot, upper, low, neighbours, threshold)
    earlier = [_power(other, gather, spectra) for other in gather.earlier]
    if known := [each for each in earlier if each is not None]:
        expected = from_earlier(expected, signal, known, shot, upper.band, low, neighbours)
    powers = split_power(power, signal, expected, neighbours)
    return powers._replace(least=np.maximum(powers.least, steady))


def _unexplained(data: Array, hertz: Array, powers: Powers, layout: Layout, steps: int) -> Array:
    """Fit the signal, take a suspect trace's excess misfit for its noise, and fit again."""
    signal, noise, least, most = powers
    mean = np.average(hertz, weights=np.median(signal.mean(axis=2), axis=1))
    period = float(coarsely(1 / max(mean, hertz[-1] / len(hertz), 1e-9)))
    waves = layout.waves(hertz, data, signal / (signal + noise), period)
    noisy = np.asarray(most.any(axis=(0, 2)))
    windows = [window for window in layout.windows if noisy[window.targets].any()]
    fits = Fits(waves, layout.positions, windows, data, signal, noise)
    for step in range(1, steps + 1):
        fits.step(data, noise)
        if 1 < step < steps:
            misfit = fits.misfit()
            excess = spectral_power(misfit.residual) - np.float32(_MISFIT) * misfit.expected
            noise = np.maximum(np.minimum(smooth(excess, *AVERAGE), most), least)
    return fits.erratic_part()


def _power(other: Gather, gather: Gather, spectra: BandSpectra) -> Array | None:
    """Another gather's local power at this one's positions, if it has most of them."""
    if not other.is_aligned_with(gather):
        return None
    other = other.without_dead()
    rows, is_near = geometry.counterparts(gather.positions, other.positions)
    if is_near.mean() < 0.5:
        return None
    power = smoothed_power(spectra.analyse(normalised(other).samples[rows]))
    power[:, ~is_near] = np.nan
    return power
