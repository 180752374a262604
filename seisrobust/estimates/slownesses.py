"""How the energy of scattered traces is spread over slowness, with no grid of either.

The spread is a sum of Gaussian groups that all frequencies share. Group j, of power a, centre p and
shape S, gives two traces Δ apart the covariance a exp(−iω p·Δ − ½ ω² |S Δ|²).
"""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array

_FLOOR = 1e-3  # of the power: keeps single precision well posed
_LIMITS = (-7, 1), (-4, 4)  # of a log power, and of a slowness


class Groups(NamedTuple):
    """ω is 1 at the signal's mean frequency, and adjacent traces are about 1 apart."""

    values: Array  # for each group: log a, p and S; then the log power that is on one trace alone
    axes: int

    @classmethod
    def first_guess(cls, count: int, axes: int) -> "Groups":
        centres = np.random.default_rng(0).normal(0, 0.1, (count, axes))
        rows = [np.r_[-j, centres[j], (0.3 + 0.3 * j) * np.eye(axes).ravel()] for j in range(count)]
        return cls(np.append(rows, -3), axes)

    @property
    def incoherent(self) -> float:
        return float(np.exp(self.values[-1])) + _FLOOR * float(self.powers.sum())

    @property
    def powers(self) -> Array:
        return np.exp(self.values[: -1 : 1 + self.axes + self.axes**2]).astype(np.float32)

    def terms(self, apart: Array) -> tuple[Array, Array]:
        """p·Δ and S Δ, for each group and each row of `apart`."""
        rows = self.values[:-1].reshape(len(self.powers), -1).astype(np.float32)
        shapes = rows[:, 1 + self.axes :].reshape(-1, self.axes, self.axes)
        return rows[:, 1 : 1 + self.axes] @ apart.T, apart @ shapes


def likeliest(
    start: Groups, positions: Array, spectra: Array, omegas: Array, noise: Array, steps: int
) -> Groups:
    """`spectra` is (frequency, trace, snapshot); `noise` is each frequency's share of that."""
    from scipy.linalg import lapack  # slow to import
    from scipy.optimize import minimize

    count, size = len(positions), len(positions) * len(omegas)
    later, earlier = np.tril_indices(count, -1)
    apart, omegas = (positions[later] - positions[earlier]).astype("f4"), omegas.astype("f4")

    def cost(values: Array) -> tuple[float, Array]:
        groups = Groups(values, start.axes)
        (delays, shaped), powers = groups.terms(apart), groups.powers
        spreads = np.einsum("jni,jni->jn", shaped, shaped)
        total, by_trace = 0.0, 0.0
        by_power, by_delay, by_spread = np.zeros((3, *delays.shape), np.float32)
        for omega, spectrum, white in zip(omegas, spectra, noise, strict=True):
            sizes = powers[:, None] * np.exp(np.maximum(-0.5 * omega**2 * spreads, -30))
            real, imaginary = sizes * np.cos(omega * delays), -sizes * np.sin(omega * delays)
            matrix = np.zeros((count, count), np.complex64, order="F")
            matrix[later, earlier] = real.sum(axis=0) + 1j * imaginary.sum(axis=0)
            np.fill_diagonal(matrix, powers.sum() + groups.incoherent + white)
            factor = lapack.cpotrf(matrix, lower=True)[0]
            solved = lapack.cpotrs(factor, spectrum, lower=True)[0]
            level = np.vdot(spectrum, solved).real / spectrum.size + np.float32(1e-30)
            total += count * np.log(level) + 2 * np.log(factor.diagonal().real).sum()
            seen = solved @ solved.conj().T / (level * spectrum.shape[1])
            excess = lapack.cpotri(factor, lower=True)[0] - seen
            slope = 2 * excess[later, earlier]
            by_trace += excess.diagonal().real.sum()
            along = slope.real * real + slope.imag * imaginary
            by_power += along
            by_spread -= omega**2 * along
            by_delay += omega * (slope.real * imaginary - slope.imag * real)
        by_shape = apart.T @ (by_spread[..., None] * shaped)
        by_log = by_power.sum(axis=1) + (1 + _FLOOR) * by_trace * powers
        rows = np.column_stack([by_log, by_delay @ apart, by_shape.reshape(len(powers), -1)])
        return total / size, np.append(rows, by_trace * np.exp(values[-1])) / size

    is_slowness = np.arange(len(start.values)) % (1 + start.axes + start.axes**2) > 0
    bounds = [_LIMITS[each] for each in is_slowness.tolist()]
    options = {"maxfun": steps, "maxiter": steps}
    found = minimize(
        cost, start.values, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return Groups(found.x, start.axes)
