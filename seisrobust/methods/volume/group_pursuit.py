"""SG-OMP along three or four axes, where the slownesses are too many for an operator to scan."""

from collections.abc import Callable

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.estimates.pursuit import CHANCE, Beams
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Gather, Outcome
from seisrobust.gather.windows import tapered, window_size
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Solution
from seisrobust.methods.volume.windows import window_traces, windows
from seisrobust.operators.base import Operator
from seisrobust.operators.fft import fast_length
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays

_SOURCES, _PERIODS = 1600, 25  # in a window: more stack out noise, and fewer follow curves
Fit = Callable[[Operator, Array, float], Solution]
Taming = Callable[[Array, Array], Array]


def group_pursuit(gather: Gather, domain: Domain, fit: Fit, tamed: Taming, rounds: int) -> Outcome:
    """Add the slowness with most energy in the `tamed` residual, and `fit` the chosen alone."""
    spectrum, samples = Spectrum.despiked(gather), gather.samples.shape[1]
    size, band = window_traces(gather, domain, _SOURCES), spectrum.band(domain.band)
    length = min(spectrum.window_samples(domain.window, _PERIODS, samples), samples)
    outcome = Outcome(np.zeros_like(gather.samples), window_size(size, length * gather.dt))

    for sources, targets in windows(gather, gather.is_wanted, size):
        positions = gather.positions - gather.positions[sources].mean(axis=0)
        beams = Beams(positions[sources], fast_length(3 * length // 2), spectrum)
        for span, taper in tapered(samples, length):
            data = residual = gather.samples[sources, span]
            slownesses, predicted = list[Array](), np.zeros((len(targets), length), np.float32)
            for _ in range(rounds):
                evidence = tamed(residual, data)
                left, whole = beams.spectra(evidence), beams.spectra(data - residual + evidence)
                before = energy(
                    beams.refined(whole, np.array(slownesses), 0)[1] if slownesses else whole
                )
                more, rest = beams.refined(whole, np.array([*slownesses, beams.strongest(left)]))
                if before - energy(rest) <= CHANCE * before / size:
                    break
                slownesses, delays = list(more), linear_delays(positions, more)
                margin = min(int(np.abs(delays[:, sources]).max() / gather.dt), length)
                to_sources, to_targets = (
                    FourierRadon(delays[:, rows], length, gather.dt, band, margin)
                    for rows in (sources, targets)
                )
                model, used = fit(to_sources, data, spectrum.noise)
                residual, predicted = data - to_sources.forward(model), to_targets.forward(model)
                outcome.iterations = max(outcome.iterations, used)
            outcome.samples[targets, span] += taper * predicted
    return outcome
