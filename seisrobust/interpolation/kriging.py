"""Kriging along three or four axes, in windows.

A grid of slownesses would be too large there. Each window's weights are a few Gaussian groups that
all frequencies share, whose covariance C has a closed form; then d̂ = C (C + N)⁻¹ d.
"""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask, energy, power
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import ShortTimeFourier
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import blocks, tapered
from seisrobust.interpolation.slownesses import Groups, likeliest
from seisrobust.inversion.layout import window_traces
from seisrobust.kernels.gaussians import covariances_in_turn
from seisrobust.kernels.smoothing import smooth
from seisrobust.machine import require_memory
from seisrobust.method import Domain

_SOURCES = 128  # in a window: more are slower, and the gain is under 1 dB a doubling
# A share of the mean frequency, between those at which the weights are solved for.
_NODES = 0.2
_GROUPS = 2  # of slownesses in a window
# Share of the sources, and frequencies, that give the groups.
_LEARNERS, _FREQUENCIES = 0.48, 4
_FIRST_STEPS, _STEPS = 40, 10  # of that search; later windows start from the one before
_SNAPSHOTS = 0.05  # of the mean frequency, to each side: bins that count as the same one
_PERIODS = 80  # in a window, at most: the dips of shallow and deep events differ
# Times the window's typical power, that marks a trace as no source.
_BAD = 20
# Share of white noise, beyond which windows are three times as large.
_DROWNED = 0.3
# Share of white noise, beyond which the result is also filtered along time.
_NOISY = 0.05
# Periods in that filter's window, and how sharply it opens before the solve.
_CELL, _GATE = 1.5, 20
_SAMPLED = 200  # live traces that give the spacing and the noise's share
_TYPICAL = 0.7  # quantile of the sources' power
_LEAST_SIGNAL = 0.01  # of the noise's power, at any frequency
# Shares of the signal's power, between which the groups' frequencies lie.
_SPAN = 0.1, 0.92
_NEAREST = 5  # traces whose distances give the spacing
_NEARLY = 1.3  # windows: a record of fewer is taken whole, which halves the time
_SMOOTHED = 5  # frequencies in a power
_FEWEST_LEARNERS = 32  # traces: fewer cannot fix the groups
_LOADING = 1.01  # times the diagonal of a covariance that rounding has spoiled
_BYTES = 100.0  # for each pair of sources


def kriged(
    gather: Gather, domain: Domain, wanted: Mask, spectrum: Spectrum, band: tuple[float, float]
) -> Outcome:
    """The `wanted` traces, from the live ones around them."""
    samples, live = gather.samples.shape[1], np.flatnonzero(gather.live)
    some = live[:: 1 + len(live) // _SAMPLED]
    gaps = points.nearest(gather.positions[live], gather.positions[some], _NEAREST)[0]
    positions = gather.positions / (np.median(gaps[gaps > 0]) if gaps.any() else 1)
    is_drowned = spectrum.noise**2 * len(some) * samples > _DROWNED * energy(gather.samples[some])
    size = window_traces(gather, domain, _SOURCES * (1 + 2 * is_drowned))
    require_memory(_BYTES * size**2, "these windows", "lower window.traces")
    length = spectrum.window_samples(domain.window, _PERIODS, samples)
    length = samples if _NEARLY * length > samples else length

    result, parts = np.zeros_like(gather.samples), list(blocks(gather, wanted, size))
    for span, taper in tapered(samples, length):
        groups, steps = Groups.first_guess(_GROUPS, positions.shape[1]), _FIRST_STEPS
        for sources, targets in parts:
            traces = gather.samples[sources, span]
            levels = power(traces).sum(axis=1)
            if not (good := (levels > 0) & (levels <= _BAD * np.quantile(levels, _TYPICAL))).any():
                continue
            window = _Window(traces[good], spectrum, band)
            where = positions[sources[good]]
            groups, steps = window.learn(groups, where, steps), _STEPS
            result[targets, span] += taper * window.predict(groups, where, positions[targets])
    chosen = {"window.traces": size, "window.seconds": length * gather.dt, "band.high": band[1]}
    return Outcome(result, dict(chosen), iterations=_STEPS)


class _Window:
    def __init__(self, traces: Array, spectrum: Spectrum, band: tuple[float, float]) -> None:
        self._samples, self._period = traces.shape[1], spectrum.period / spectrum.dt
        self._length = fast_length(self._samples + round(4 * self._period))
        hertz = np.fft.rfftfreq(self._length, spectrum.dt)
        self._bins = slice(*np.searchsorted(hertz, band).clip(1).tolist())
        self._omegas = hertz[self._bins] * spectrum.period
        # Noise like the data's goes through the same solve, to show how much of it is left.
        self._is_noisy = spectrum.noise**2 * traces.size > _NOISY * energy(traces)
        both = traces[None]
        if self._is_noisy:  # times with no signal only add noise
            noise = np.random.default_rng(0).standard_normal(traces.shape, np.float32)
            both = self._quieted(np.stack([traces, noise * np.float32(spectrum.noise)]), _GATE)
        spectra = np.fft.rfft(both, self._length)[..., self._bins]
        self._spectra = np.ascontiguousarray(spectra.T)
        total, *noises = smooth(power(spectra).mean(axis=1).T, _SMOOTHED, 0).T
        white = noises[0] if noises else np.float32(spectrum.noise**2 * self._samples)
        self._signal = np.maximum(total - white, _LEAST_SIGNAL * white + 1e-20)
        self._noise = white / self._signal

    def learn(self, start: Groups, positions: Array, steps: int) -> Groups:
        shares = np.cumsum(self._signal) / self._signal.sum()
        at = np.unique(np.searchsorted(shares, np.linspace(*_SPAN, _FREQUENCIES)))
        count = max(round(_LEARNERS * len(positions)), min(len(positions), _FEWEST_LEARNERS))
        reach = int(_SNAPSHOTS * self._length / self._period)
        around = (at[:, None] + np.arange(-reach, reach + 1)).clip(0, len(shares) - 1)
        some = self._spectra[around, :count, 0].swapaxes(1, 2)
        scale = (start.powers.sum() + start.incoherent) * self._noise[at]
        return likeliest(start, positions[:count], some, self._omegas[at], scale, steps)

    def predict(self, groups: Groups, sources: Array, targets: Array) -> Array:
        from scipy.linalg import lapack  # slow to import

        apart = (np.vstack([sources, targets])[:, None] - sources).astype(np.float32)
        delays, shaped = groups.terms(apart.reshape(-1, apart.shape[2]))
        spreads = np.einsum("jni,jni->jn", shaped, shaped)
        count, whole = len(sources), groups.powers.sum() + groups.incoherent
        spectra = np.zeros((self._length // 2 + 1, len(targets), self._spectra.shape[2]), "c8")
        stride, bins = (
            max(int(_NODES * self._length / self._period), 1),
            np.arange(len(self._omegas)),
        )
        step = (self._omegas[-1] - self._omegas[0]) / max(len(bins) - 1, 1) * stride
        covariances = covariances_in_turn(groups.powers, delays, spreads, self._omegas[0], step)
        for node, covariance in zip(
            range(0, len(bins) + stride - 1, stride), covariances, strict=False
        ):
            near, at = bins[np.abs(bins - node) < stride], min(node, len(bins) - 1)
            if self._noise[at] > count / 4:
                continue
            among, across = np.split(covariance[: delays.shape[1]].reshape(-1, count), [count])
            among.flat[:: count + 1] += groups.incoherent + whole * self._noise[at]
            data = self._spectra[near].swapaxes(0, 1).reshape(count, -1)
            _, solved, failed = lapack.cposv(among, data, lower=True)
            if failed:  # rounding has spoiled a nearly singular covariance
                among.flat[:: count + 1] *= _LOADING
                solved = lapack.cposv(among, data, lower=True)[1]
            found = (across @ solved).reshape(len(targets), len(near), -1).swapaxes(0, 1)
            spectra[self._bins.start + near] += (1 - np.abs(near - node) / stride)[
                :, None, None
            ] * found
        both = np.fft.irfft(spectra.T, self._length)[..., : self._samples]
        return (self._quieted(both, 1) if self._is_noisy else both)[0]

    def _quieted(self, both: Array, steepness: float) -> Array:
        """Traces and their noise under one time-varying Wiener gain, times `steepness`."""
        frames = ShortTimeFourier(self._samples, fast_length(max(round(_CELL * self._period), 8)))
        cells = np.array([frames.analyse(each).copy() for each in both])
        total, noise = power(cells).mean(axis=1)
        gains = np.clip(steepness * (1 - noise.max(axis=0) / (total + np.float32(1e-30))), 0, 1)
        return np.array([frames.synthesise(each * gains) for each in cells])
