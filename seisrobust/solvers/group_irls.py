"""Robust group-sparse linear Radon by reweighted least squares: the core of the default methods.

Spectra are real arrays of (frequency, real or imaginary, trace, time window). Powers lack the
second axis. Kernels take several time windows at once, so `GroupFit` needs them padded.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import spectral_power
from seisrobust.errors import InputError
from seisrobust.kernels.cholesky import solve_systems
from seisrobust.kernels.padding import padded
from seisrobust.kernels.reweight import add_misfit, first_guess, reweight, update_powers
from seisrobust.kernels.slant_stack import add_predicted, covariances
from seisrobust.kernels.smoothing import smooth
from seisrobust.machine import require_memory
from seisrobust.operators.foreign import problem
from seisrobust.operators.plane_wave_radon import PlaneWaveRadon
from seisrobust.solvers.solution import Solution, require_range

LOUD = 8  # times the usual power, up to which a trace is at first taken for signal
_FIRST_NOISE = np.float32(0.01)  # of the signal's power
_FREQUENCIES = 7  # over which a power is averaged
_NEXT_WINDOW = 0.2  # the weight of adjacent time windows in that average


def group_irls(
    operator: PlaneWaveRadon, data: ArrayLike, *, threshold: float = 2, rounds: int = 8
) -> Solution:
    """Minimise (d − A m)ᴴ N⁻¹ (d − A m) + mᴴ Q⁻¹ m, and estimate N and Q from the result in turn.

    At each frequency and in each time window, m = Q Aᴴ (A Q Aᴴ + N)⁻¹ d. The powers Q of the
    slownesses come from the last m, and all frequencies share in each slowness's weight. That
    makes m sparse in groups, and overcomes aliasing. The noise N of each trace is what the other
    traces fail to predict of it, so that bursts and other shots count for little.

    The history is the energy of that failure, over the energy of d.

    Args:
        operator: A, which must be a `PlaneWaveRadon`.
        data: d, as (traces, samples). Traces of zeros are missing, and `operator @ model`
            rebuilds them.
        threshold: A trace's misfit is erratic noise beyond so many times its expected power.
            `denoise` takes 8 for bursts, and 0.4 for blending noise.
        rounds: Reweightings.

    Reference:
        The groups are those of Li and Liu (2024), and the robust misfit follows Ibrahim and
        Sacchi (2014).

    Example:
        >>> x = 10.0 * np.arange(-6, 7)
        >>> radon = sr.PlaneWaveRadon(x, np.linspace(-5e-4, 5e-4, 21), 200, 0.004, window=0.2)
        >>> phase = (80 * (0.004 * np.arange(200) - 0.4 - 3e-4 * x[:, None])) ** 2
        >>> clean = (1 - 2 * phase) * np.exp(-phase)
        >>> gather = clean.copy()
        >>> gather[3] = 0  # a lost trace
        >>> gather[8, 95:105] += 20  # a burst
        >>> found = sr.solvers.group_irls(radon, gather)
        >>> bool(np.abs(radon @ found.model - clean).max() < 0.1)
        True
    """
    if not isinstance(operator, PlaneWaveRadon):
        raise InputError("group_irls needs a PlaneWaveRadon, as it solves frequency by frequency")
    require_range(0, threshold=threshold)
    require_range(1, rounds=rounds)
    posed, traces = problem(operator, data)
    if posed.batch or np.iscomplexobj(traces):
        raise InputError("group_irls takes one real gather at a time")
    live = np.flatnonzero(traces.any(axis=1))
    if not len(live):
        return Solution(np.zeros(operator.model_shape, np.complex64), [], 0)
    frequencies, slownesses, windows = operator.model_shape
    needed = 4.0 * len(live) ** 2 * frequencies * (slownesses + windows)
    require_memory(needed, "this fit", "take fewer traces at a time")

    scale = np.abs(traces).max()  # so that no power leaves the range of float32
    spectra = padded(operator.spectra.analyse(traces[live] / scale))
    power = averaged(spectral_power(spectra))
    erratic = np.maximum(power - LOUD * np.median(power, axis=1, keepdims=True), 0)
    positions = operator.positions[live]
    fit = GroupFit(
        operator.waves, positions, np.arange(len(live)), spectra, power - erratic, erratic
    )
    history = []
    for _ in range(rounds):
        fit.step(spectra)
        misfit = Misfit(np.zeros_like(spectra), np.zeros_like(power))
        fit.add_misfit(np.ones(len(live), np.float32), misfit)
        history.append(float(np.sum(misfit.residual**2) / np.sum(spectra**2)))
        fit.erratic = misfit.erratic(threshold)
    model = scale * fit.model()[..., :windows]
    return Solution(model[:, 0] + np.complex64(1j) * model[:, 1], history, rounds)


def averaged(power: Array) -> Array:
    """Over adjacent frequencies and time windows."""
    return smooth(power, _FREQUENCIES, _NEXT_WINDOW)


@dataclass(frozen=True)
class Misfit:
    """What each live trace holds that the others do not predict, and the power expected of it."""

    residual: Array
    expected: Array

    def erratic(self, threshold: float) -> Array:
        """The power beyond so many times that expected."""
        excess = spectral_power(self.residual) - np.float32(threshold) * self.expected
        return np.maximum(averaged(excess), 0)


class GroupFit:
    """The state of the solve for some `traces`, at all times.

    `signal` and `erratic` are first guesses at the powers. `solution` is (A Q Aᴴ + N)⁻¹ d, and N
    is the sum of `erratic`, which the caller keeps up, and a steady noise that each step estimates.
    """

    def __init__(
        self,
        waves: PlaneWaves,
        positions: Array,
        traces: Array,
        data: Array,
        signal: Array,
        erratic: Array,
    ) -> None:
        self.traces = traces
        self._waves = waves
        self._positions = positions
        sources = positions[traces] - positions[traces[0]]
        self._phases = waves.phases(sources)
        self._lags, self._pairs = waves.lags(sources)

        self.erratic = erratic.take(traces, axis=1)
        self.solution, self._level, self._floor = first_guess(data, signal, erratic, traces)
        self._steady = _FIRST_NOISE * self._level[:, None]

    @cached_property
    def _prior(self) -> Array:
        """Q. All slownesses start alike, unless it follows another fit."""
        frequencies, windows = self._level.shape
        return np.ones((frequencies, len(self._waves.slownesses), windows), np.float32)

    def follow(self, other: "GroupFit", closely: bool) -> None:
        """Start from its powers, flattened by a root so that other dips can still come in."""
        self._prior = np.sqrt(other._prior if closely else np.sqrt(other._prior))

    def step(self, data: Array) -> None:
        """Estimate Q, solve, and estimate the steady noise. `data` holds its own traces alone."""
        reweight(*self._phases, self.solution, self._prior, self._level, self._waves.grid_shape[-1])
        lags = covariances(*self._lags, self._prior)
        noise = self.erratic + self._steady
        self.solution, self._precision = solve_systems(lags, self._pairs, noise, data)
        solved = self.solution, self._precision, self.erratic
        update_powers(data, *solved, self._level, self._floor, self._steady)

    def model(self) -> Array:
        """m = Q Aᴴ `solution`, about the position zero."""
        return self._prior[:, None] * self._waves.stack(self._positions[self.traces], self.solution)

    def add_misfit(self, weights: Array, total: Misfit) -> None:
        solved = self.solution, self._precision, self.erratic, self._steady
        add_misfit(*solved, self.traces, weights, total.residual, total.expected)

    def add_prediction(self, targets: Array, weights: Array, total: Array) -> None:
        """A m at the `targets`, which need not be live."""
        offsets = self._positions[targets] - self._positions[self.traces[0]]
        phases = self._phases, self._waves.phases(offsets)
        add_predicted(*phases, self.solution, self._prior, targets, weights, total)
