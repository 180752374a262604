"""Missing traces, where the noise is alike on all the live ones."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Spectrum
from seisrobust.interpolation.channels import Predicted, gains_by_prediction, gross_gains, is_noise
from seisrobust.interpolation.gaps import across_gaps
from seisrobust.inversion.fits import Fits
from seisrobust.inversion.layout import Layout
from seisrobust.kernels.padding import WIDTH
from seisrobust.kernels.smoothing import smooth
from seisrobust.method import Domain

_PERIODS = 10  # in a window
_SPAN, _FEWEST_LIVE = 9, 5  # traces that a window spans, and the fewest live ones
_CHECKS, _BEFORE_CHECK = 3, 3  # for bad channels, at most; and the steps before each
# Live traces that show how well a missing one is predicted.
_WITNESSES = 15
_FAINT = 0.7  # of their mean power, under which one counts for less
_FLATTERY = 0.5  # their regression where nothing is predictable, since they helped to pick the dips
# Frequencies, and the weight of adjacent windows, that are averaged.
_IN_A_POWER, _IN_A_WEIGHT, _IN_A_REGRESSION = (7, 0.5), (5, 0.5), (9, 1)


def predicted_traces(gather: Gather, domain: Domain, steps: int, again: bool = False) -> Outcome:
    """The plane waves that fit the live traces, at the missing ones, and at noisy live ones.

    If some hold only noise, the fit is made `again` without them.
    """
    spectrum, samples = Spectrum.of(gather), gather.samples.shape[1]
    layout = Layout(gather, domain, _FEWEST_LIVE, _SPAN)
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    band = spectrum.band(domain.band)
    spectra = BandSpectra(samples, length, gather.dt, band, WIDTH)

    gains = gross_gains(gather)
    data = spectra.analyse(gather.samples / gains[:, None])
    signal = smooth(spectral_power(data), *_IN_A_POWER)
    waves = layout.waves(spectra.hertz, data, np.ones_like(signal), spectrum.period)
    fits = Fits(waves, layout.positions, layout.windows, data, signal, 0 * signal)
    traces, corrections = _reweighted(fits, data, steps, layout.positions, gather.live)
    bad = is_noise(traces, layout.positions, gather.live)
    if bad.any() and not again:
        rest = replace(gather, samples=gather.samples * ~bad[:, None])
        return predicted_traces(rest, domain, steps, again=True)
    gains = (gains * corrections)[:, None].astype(np.float32)
    missing = ~gather.live
    wanted = missing | domain.is_noisy
    predicted = fits.prediction(wanted)

    if missing.any():
        if gather.positions.shape[1] == 1:
            steepest = np.abs(waves.slownesses).max() / layout.steps[0]
            across_gaps(gather, traces.data, spectra.hertz, steepest, spectrum.period, predicted)
        shares = _predictable(traces.data, traces.by_others, layout.positions, gather.live)
        predicted[:, :, missing] *= shares[:, None]
    result = gather.samples.copy()
    result[wanted] = gains[wanted] * spectra.synthesise(predicted.compress(wanted, axis=2))
    chosen = layout.chosen | {"window.seconds": length * gather.dt, "band.high": band[1]}
    return Outcome(result, chosen, steps)


def _reweighted(
    fits: Fits, data: Array, steps: int, positions: Array, live: Mask
) -> tuple[Predicted, Array]:
    """Take the steps, with bad channels put right. Returns the spectra then, and their gains."""
    gains = np.ones(len(live))
    no_noise = np.zeros_like(data[:, 0])
    first = min(_BEFORE_CHECK, steps)
    fits.lead(data, first)
    traces = Predicted.of(data, fits.misfit().residual)
    for _ in range(_CHECKS):
        found = gains_by_prediction(traces, positions, live)
        if (found == 1).all():
            break
        data = data / found[:, None].astype(np.float32)
        gains *= found
        fits.step(data, no_noise, _BEFORE_CHECK)
        traces = Predicted.of(data, fits.misfit().residual)
    if steps > first:
        fits.step(data, no_noise, steps - first)
        traces = Predicted.of(data, fits.misfit().residual)
    return traces, gains


def _predictable(data: Array, predicted: Array, positions: Array, live: Mask) -> Array:
    """For each missing trace, by frequency and window, the share of its prediction to keep.

    It follows the regression of nearby live traces on what the others `predicted` of them.
    """
    data, predicted = data.compress(live, axis=2), predicted.compress(live, axis=2)
    own = spectral_power(predicted)
    around = geometry.neighbours(positions, live, _WITNESSES)
    members = np.zeros((len(around), len(own[0])), np.float32)
    np.put_along_axis(members, np.cumsum(live)[around] - 1, 1 / around.shape[1], axis=1)
    # Each has an equal say, unless it is nearly silent.
    levels = smooth(spectral_power(data) + own, *_IN_A_WEIGHT)
    weights = 1 / (levels + _FAINT * (members[live] @ levels) + np.float32(1e-20))
    shared, own = (
        smooth(smooth(members[~live] @ (each * weights), *_IN_A_REGRESSION), 3, 1)
        for each in (np.einsum("fcxw,fcxw->fxw", data, predicted), own)
    )
    return ((shared / (own + np.float32(1e-20)) - _FLATTERY) / (1 - _FLATTERY)).clip(0, 1)
