"""Ground roll, a mode at a time: find its dispersion, undo it, and take what then lies flat.

A mode is d(ω, x) = a(ω, x) exp(−i k(ω) x). With k undone it is one short pulse on every trace,
however aliased it was, while the reflections are smeared out.
"""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, energy, power, runs
from seisrobust.core import fft
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather
from seisrobust.core.short_time import ShortTimeFourier
from seisrobust.denoising.ridge import ridge
from seisrobust.kernels.smoothing import smooth

# Traces over which a mode may change, and over which it must be proved: fewer take more of the
# reflections.
_SMOOTHING = 2.5, 8
_VARIATION = 0.3  # of its power, by which it may change: less spares more of the reflections
# A pulse's half length, and its growth with travel time: more takes the coda, and reflections.
_PULSE_PERIODS, _PULSE_SHARE = 2.5, 0.15
# Times the power that unaligned traces leave in their mean: less takes reflections.
_ABOVE_CHANCE = 2.5
_REFITS = 3  # of each mode to what the others leave: more are slower
# Share of a mode's stack that must lie in its pulse: the reflections' is spread out; less takes
# reflections for a mode.
_COMPACT = 0.7
# Power of the frequency, faster than which no group slowness changes: more lets it stray onto
# another mode.
_BEND = 10
# Ratios of frequency: across a mode, and that it may reach past; less admits aliases, and more
# reaches them.
_NARROWEST, _BEYOND = 1.25, 1.6
_WORTH = 0.015  # share of the band's energy that a mode must hold: less finds false modes
# Times that a group slowness must lie within the least and the most: less admits a ridge that is
# held by its limit.
_INSIDE = 1.2, 1.1
_LAGS = 2, 12  # traces between which phase is corrected: near against cycle skips, and then far
# A share of the largest, under which a phase or a static is doubted: less follows noise.
_FAINT_PHASE, _FAINT_MATCH = 0.003, 0.2
# A share of a trace's other energy, that holds its coupling to one: less fits the reflections too.
_DOUBT = 0.02
_FEWEST_BINS = 8  # frequencies in the band: fewer show no curve


def _averaging(count: int, width: float) -> Array:
    weights = np.exp(-0.5 * (np.subtract.outer(np.arange(count), np.arange(count)) / width) ** 2)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _mean(weights: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The running mean over traces, its power, and the power that their scatter leaves in it."""
    mean = np.tensordot(weights, cells, 1)
    chance = np.tensordot(weights**2, power(cells - mean), 1)
    return mean, power(mean) + np.float32(1e-30), smooth(chance, 3, 0.5)


class _Curve(NamedTuple):
    wavenumbers: Array  # radians for each unit of distance, at each frequency
    band: Array  # from 0 to 1
    delays: Array | float = 0  # of each trace, its static


class Side:
    """The traces on one side of the source, the nearest first."""

    def __init__(
        self, gather: Gather, band: tuple[float, float], slownesses: tuple[float, float]
    ) -> None:
        self._gather, self._slownesses = gather, slownesses
        self._distances = np.abs(gather.positions[:, 0] - gather.positions[0, 0])
        self._length = fast_length(2 * gather.samples.shape[1])
        hertz = np.fft.rfftfreq(self._length, gather.dt)
        self._bins = slice(*np.searchsorted(hertz, [max(band[0], hertz[2]), band[1]]))
        self._omegas = 2 * np.pi * hertz[self._bins]
        self._nearby, self._wide = (_averaging(len(self._distances), each) for each in _SMOOTHING)

    def modes(self, most: int) -> list[Array]:
        """Each new mode is fitted to what the others leave, and then they are fitted again."""
        residual, modes, curves = self._gather.samples.copy(), list[Array](), list[_Curve]()
        while len(modes) < most and len(self._omegas) > _FEWEST_BINS:
            spectra = self._spectra(residual)
            balance = 1 / (np.linalg.norm(spectra, axis=1, keepdims=True) + np.float32(1e-20))
            even = balance * spectra
            found = ridge(even, self._omegas, self._distances, self._slownesses)
            if (curve := self._steady(found, even)) is None:
                break
            mode = self._extracted(residual, curve)
            worth = energy(balance * self._spectra(mode)) / len(mode)
            if worth < _WORTH or not self._is_pulse(even, curve):
                break
            modes, curves, residual = [*modes, mode], [*curves, curve], residual - mode
            for n in [*range(len(modes))] * _REFITS:
                old = modes[n]
                curves[n] = self._refined(
                    curves[n], self._spectra(old), self._spectra(residual + old)
                )
                modes[n] = self._extracted(residual + old, curves[n])
                residual += old - modes[n]
        return modes

    def _is_pulse(self, spectra: Array, curve: _Curve) -> bool:
        stack = (spectra * curve.band * self._phases(curve.wavenumbers)).mean(axis=0)
        powers = power(np.fft.ifft(stack, self._length))
        period = 2 * np.pi / np.average(self._omegas, weights=power(stack) + 1e-30)
        reach = round(_PULSE_PERIODS * period / self._gather.dt)
        return np.roll(powers, reach - powers.argmax())[: 2 * reach].sum() > _COMPACT * powers.sum()

    def _steady(self, ridge: Array, spectra: Array) -> _Curve | None:
        """The strongest stretch of the ridge whose group slowness neither jumps nor is at a limit.

        Elsewhere it has strayed onto another mode, or onto the aliases of the reflections.
        """
        slopes, (least, most) = np.gradient(ridge, self._omegas), self._slownesses
        stack = power(np.tensordot(self._wide, spectra * self._phases(ridge), 1)).sum(axis=0)
        bends = np.abs(np.gradient(np.log(slopes.clip(least)), self._omegas)) * self._omegas
        steady = (slopes > _INSIDE[0] * least) & (slopes < most / _INSIDE[1]) & (bends < _BEND)
        stretches = [(a, b) for a, b in runs(np.diff(steady, prepend=~steady[0])) if steady[a]]
        first, stop = max(stretches, key=lambda each: stack[slice(*each)].sum(), default=(0, 1))
        if self._omegas[stop - 1] < _NARROWEST * self._omegas[first]:
            return None
        inside = self._omegas.clip(self._omegas[first], self._omegas[stop - 1])
        edge = max((stop - first) // 4, 1)
        ends = np.where(
            self._omegas < inside,
            *np.median([slopes[first:stop][:edge], slopes[first:stop][-edge:]], axis=1),
        )
        wavenumbers = np.interp(inside, self._omegas, ridge) + ends * (self._omegas - inside)
        beyond = np.abs(np.log(self._omegas / inside)) / np.log(_BEYOND)
        return _Curve(wavenumbers, np.clip(2 - 2 * beyond, 0, 1).astype(np.float32))

    def _refined(self, old: _Curve, spectra: Array, whole: Array) -> _Curve:
        """Corrected by the phase that is left between traces near each other, and then far."""
        from scipy.ndimage import gaussian_filter1d

        even = spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + np.float32(1e-20))
        curve = old.wavenumbers
        for lag in (_LAGS[0], min(_LAGS[1], len(even) // 2)):
            flat = even * self._phases(curve, old.delays)
            products = gaussian_filter1d((flat[lag:] * flat[:-lag].conj()).sum(axis=0), 3)
            apart = np.mean(self._distances[lag:] - self._distances[:-lag])
            curve = curve - np.angle(products + _FAINT_PHASE * np.abs(products).max()) / apart
        change = gaussian_filter1d(curve - old.wavenumbers, 2)
        phases = self._phases(old.wavenumbers + change, old.delays)
        pulse = (even * phases).mean(axis=0)
        matches = (whole * phases) @ pulse.conj() / np.linalg.norm(whole, axis=1).clip(1e-20)
        late = np.angle(matches + _FAINT_MATCH * np.abs(matches).max()) / np.average(
            self._omegas, weights=power(pulse) + 1e-30
        )
        return _Curve(old.wavenumbers + change, old.band, old.delays - late)

    def _extracted(self, traces: Array, curve: _Curve) -> Array:
        """Undo the dispersion, keep the pulse that then lies flat, and disperse that again."""
        spectra, dt = self._spectra(traces) * curve.band, self._gather.dt
        phases = self._phases(curve.wavenumbers, curve.delays)
        levels = np.log(np.linalg.norm(spectra, axis=1, keepdims=True) + np.float32(1e-20))
        levels = np.exp((levels + self._nearby @ levels) / 2)
        stack = (spectra * phases / levels).mean(axis=0)
        omega, group = (
            np.average(each, weights=power(stack) + 1e-30)
            for each in (self._omegas, np.gradient(curve.wavenumbers, self._omegas))
        )
        early = self._length / 2 - np.abs(np.fft.ifft(stack, self._length)).argmax()
        phases = phases * np.exp(-1j * self._omegas * dt * early).astype(np.complex64)

        pulse = self._pulse(self._traces(spectra * phases / levels), 2 * np.pi / omega / dt, group)
        mode = self._traces(self._spectra(pulse) * phases.conj() * levels)[:, : traces.shape[1]]
        return _coupled(mode * self._gather.recorded, traces)

    def _pulse(self, flat: Array, period: float, group: float) -> Array:
        """What neighbours share, around the middle of the traces. `group` is its slowness."""
        dt = self._gather.dt
        frames = ShortTimeFourier(self._length, fast_length(round(2 * _PULSE_PERIODS * period)))
        bins = int(self._omegas[-1] * dt * frames.window / (2 * np.pi)) + 2
        cells = frames.analyse(flat)[..., :bins]
        wide, strength, chance = _mean(self._wide, cells)
        kept = np.maximum(1 - _ABOVE_CHANCE * chance / strength, 0)
        local, _, chance = _mean(self._nearby, cells)
        allowed = _VARIATION * kept * strength
        change = (local - kept * wide) * allowed / (allowed + chance + np.float32(1e-30))
        half = _PULSE_PERIODS * period + _PULSE_SHARE * abs(group) * self._distances[:, None] / dt
        away = np.abs(np.arange(self._length) - self._length / 2) / half
        taper = np.clip(3 - 2 * away, 0, 1).astype(np.float32)
        return frames.synthesise(kept * wide + change) * taper

    def _phases(self, curve: Array, delays: Array | float = 0) -> Array:
        angles = np.outer(self._distances, curve) + np.outer(delays, self._omegas)
        return np.exp(1j * angles.astype(np.float32))

    def _spectra(self, traces: Array) -> Array:
        return fft.planned((len(traces), self._length)).forward_padded(traces)[:, self._bins].copy()

    def _traces(self, spectra: Array) -> Array:
        fourier = fft.planned((len(spectra), self._length))
        fourier.spectrum[:] = 0
        fourier.spectrum[:, self._bins] = spectra / self._length
        return fourier.inverse().copy()


def _coupled(mode: Array, traces: Array) -> Array:
    """Scaled to fit each trace, since geophones differ in their coupling."""
    own = np.einsum("xt,xt->x", mode, mode) + np.float32(1e-20)
    doubt = _DOUBT * power(traces - mode).sum(axis=1)
    more = np.einsum("xt,xt->x", mode, traces - mode) / (own + doubt)
    return mode * (1 + more.clip(-1, 1))[:, None]
