"""SG-OMP along three or four axes, where the slownesses are too many for an operator to scan."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.core.beams import CHANCE, Beams
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import blocks, tapered, window_size
from seisrobust.inversion.layout import window_traces
from seisrobust.method import Domain
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays
from seisrobust.solvers.each import Each
from seisrobust.solvers.sg_omp import TRADE_OFF, GroupFit

_SOURCES, _PERIODS = 1600, 25  # in a window


def group_pursuit(
    gather: Gather, domain: Domain, robust: bool, sparse: bool, rounds: int
) -> Outcome:
    """Add the slowness with most energy in the residual, and fit the chosen alone."""
    spectrum, samples = Spectrum.despiked(gather), gather.samples.shape[1]
    size, band = window_traces(gather, domain, _SOURCES), spectrum.band(domain.band)
    length = min(spectrum.window_samples(domain.window, _PERIODS, samples), samples)
    outcome = Outcome(np.zeros_like(gather.samples), window_size(size, length * gather.dt))
    fit = GroupFit(robust, sparse, TRADE_OFF, spectrum.noise)

    for sources, targets in blocks(gather, gather.is_wanted, size):
        positions = gather.positions - gather.positions[sources].mean(axis=0)
        beams = Beams(positions[sources], fast_length(3 * length // 2), spectrum)
        for span, taper in tapered(samples, length):
            data = residual = gather.samples[sources, span]
            slownesses, predicted = list[Array](), np.zeros((len(targets), length), np.float32)
            for _ in range(rounds):
                evidence = fit.evidence(Each(0, data), residual, data)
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
                model, used = fit.solve(to_sources, data)
                residual, predicted = data - to_sources.forward(model), to_targets.forward(model)
                outcome.iterations = max(outcome.iterations, used)
            outcome.samples[targets, span] += taper * predicted
    return outcome
