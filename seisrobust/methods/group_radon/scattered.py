"""Group-weighted Radon along three or four axes, with every trace at its true position.

A grid of slownesses would be too large there. Each window's weights are a few Gaussian groups that
all frequencies share, whose covariance C has a closed form; then d̂ = C (C + N)⁻¹ d.
"""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, energy, power
from seisrobust.estimates.slownesses import Groups, likeliest
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Gather, Outcome
from seisrobust.gather.windows import tapered
from seisrobust.machine import require_memory
from seisrobust.methods.base import Domain
from seisrobust.operators.fft import fast_length
from seisrobust.operators.jit import kernel
from seisrobust.operators.short_time import ShortTimeFourier
from seisrobust.operators.smoothing import smooth

_SOURCES, _TARGETS = 200, 160  # in a window: more are slower, and the gain is under 1 dB a doubling
_GROUPS = 2
_LEARNERS, _FREQUENCIES = (
    0.48,
    6,
)  # share of the sources, and frequencies, that the groups are found from
_FIRST_STEPS, _STEPS = 40, 10  # of that search; later windows start from the one before
_SNAPSHOTS = 0.05  # of the mean frequency, to each side: bins that count as the same one
_PERIODS = 80  # in a window, at most: the dips of shallow and deep events differ
_OUT_OF_BAND = 1e-4
_BAD = 20  # times the window's typical power, that marks a trace as no source
_DROWNED = 0.3  # share of white noise, beyond which windows are twice as large
_NOISY = 0.05  # share of white noise, beyond which the result is also filtered along time
_CELL, _GATE = 1.5, 20  # periods in that filter's window, and how sharply it opens before the solve


def scattered(gather: Gather, domain: Domain, denoise: bool) -> Outcome:
    """Missing traces that are wanted, and with `denoise` the live ones too."""
    live, samples = np.flatnonzero(gather.live), gather.samples.shape[1]
    spectrum = Spectrum.of(gather)
    gaps = points.nearest(
        gather.positions[live], gather.positions[live[:: 1 + len(live) // 200]], 5
    )[0]
    positions = gather.positions / (np.median(gaps[gaps > 0]) if gaps.any() else 1)
    wanted = np.flatnonzero((gather.wanted is None or gather.wanted) & (denoise | ~gather.live))
    some = gather.samples[live[:: 1 + len(live) // 200]]
    size = _SOURCES * (1 + (spectrum.noise**2 * some.size > _DROWNED * energy(some)))
    if domain.window != "none" and domain.window.traces != "auto":
        size = max(round(domain.window.traces ** positions.shape[1] * gather.live.mean()), 8)
    size = int(min(size, len(live)))
    require_memory(100.0 * size**2, "these windows", "lower window.traces")
    length = min(spectrum.window_samples(domain.window, _PERIODS, samples), samples)
    length = samples if 1.3 * length > samples else length
    band, result = spectrum.band(domain.band, _OUT_OF_BAND), gather.samples.copy()
    result[wanted] = 0
    for span, taper in tapered(samples, length):
        groups, steps = Groups.first_guess(_GROUPS, positions.shape[1]), _FIRST_STEPS
        for targets in points.clusters(positions, wanted, _TARGETS * (1 + denoise)):
            sources = _sources(positions, live, targets, size)
            traces = gather.samples[sources, span]
            levels = power(traces).sum(axis=1)
            if not (good := (levels > 0) & (levels <= _BAD * np.quantile(levels, 0.7))).any():
                continue
            window = _Window(traces[good], spectrum, band)
            where = positions[sources[good]]
            groups, steps = window.learn(groups, where, steps), _STEPS
            result[targets, span] += taper * window.predict(groups, where, positions[targets])
    chosen = {"window.traces": size, "window.seconds": length * gather.dt, "band.high": band[1]}
    return Outcome(result, dict(chosen), iterations=_STEPS)


def _sources(positions: Array, live: Array, targets: Array, count: int) -> Array:
    """The live traces nearest to a cluster and to its middle, the most central first."""
    central = np.linalg.norm(positions[live] - positions[targets].mean(axis=0), axis=1)
    near = np.argsort(central, kind="stable")[: 6 * count]
    outside = points.nearest(positions[targets], positions[live[near]], 1)[0][:, 0]
    return live[near[np.sort(np.argsort(outside + central[near] / 2, kind="stable")[:count])]]


class _Window:
    def __init__(self, traces: Array, spectrum: Spectrum, band: tuple[float, float]) -> None:
        self._samples, self._period = traces.shape[1], spectrum.period / spectrum.dt
        self._length = 2 * (self._samples // 2 + round(2 * self._period))
        hertz = np.fft.rfftfreq(self._length, spectrum.dt)
        self._bins = slice(*np.searchsorted(hertz, band).clip(1).tolist())
        self._omegas = hertz[self._bins] * spectrum.period
        # Noise like the data's goes through the same solve, to show how much of it is left.
        noise = np.random.default_rng(0).standard_normal(traces.shape, np.float32) * np.float32(
            spectrum.noise
        )
        both = np.stack([traces, noise])
        self._is_noisy = energy(noise) > _NOISY * energy(traces)
        if self._is_noisy:  # times with no signal only add noise
            both = self._quieted(both, _GATE)
        spectra = np.fft.rfft(both, self._length)[..., self._bins]
        self._spectra = np.ascontiguousarray(spectra.T)
        total, white = smooth(power(spectra).mean(axis=1).T, 5, 0).T
        self._signal = np.maximum(total - white, 0.01 * white + 1e-20)
        self._noise = white / self._signal

    def learn(self, start: Groups, positions: Array, steps: int) -> Groups:
        shares = np.cumsum(self._signal) / self._signal.sum()
        at = np.unique(np.searchsorted(shares, np.linspace(0.1, 0.92, _FREQUENCIES)))
        count = max(round(_LEARNERS * len(positions)), min(len(positions), 32))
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
        spectra = np.zeros((2, len(targets), self._length // 2 + 1), np.complex64)
        for at, omega in enumerate(self._omegas.astype(np.float32)):
            if self._noise[at] > count / 4:
                continue
            covariance = np.zeros(delays.shape[1], np.complex64)
            for strength, delay, spread in zip(groups.powers, delays, spreads, strict=True):
                size, angle = (
                    strength * np.exp(np.maximum(-0.5 * omega**2 * spread, -16)),
                    omega * delay,
                )
                _add_polar(size, np.cos(angle), np.sin(angle), covariance)
            among, across = np.split(covariance.reshape(-1, count), [count])
            among.flat[:: count + 1] += groups.incoherent + whole * self._noise[at]
            solved = lapack.cposv(among, self._spectra[at], lower=True)[1]
            spectra[..., self._bins.start + at] = (across @ solved).T
        both = np.fft.irfft(spectra, self._length)[..., : self._samples]
        return (self._quieted(both, 1) if self._is_noisy else both)[0]

    def _quieted(self, both: Array, steepness: float) -> Array:
        """Traces and their noise under one time-varying Wiener gain, times `steepness`."""
        frames = ShortTimeFourier(self._samples, fast_length(max(round(_CELL * self._period), 8)))
        cells = np.array([frames.analyse(each).copy() for each in both])
        total, noise = power(cells).mean(axis=1)
        gains = np.clip(steepness * (1 - noise.max(axis=0) / (total + np.float32(1e-30))), 0, 1)
        return np.array([frames.synthesise(each * gains) for each in cells])


@kernel
def _add_polar(size: Array, cosine: Array, sine: Array, total: Array) -> None:
    for n in range(len(total)):
        total[n] += complex(size[n] * cosine[n], -size[n] * sine[n])
