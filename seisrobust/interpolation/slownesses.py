"""How the energy of scattered traces is spread over slowness, with no grid of either.

The spread is a sum of Gaussian groups that all frequencies share. Group j, of power a, centre p and
shape S, gives two traces Δ apart the covariance a exp(−iω p·Δ − ½ ω² |S Δ|²).
"""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.gaussians import FADED

_FLOOR = 1.5e-4  # of the power: keeps single precision well posed, and bounds the S/N
_FIRST_CENTRE, _FIRST_WIDTH = 0.1, 0.3  # slownesses: far off the truth, they cost more steps
_LIMITS = (-7, 1), (-4, 4)  # of a log power, and of a slowness


class Groups(NamedTuple):
    """ω is 1 at the signal's mean frequency, and adjacent traces are about 1 apart."""

    values: Array  # for each group: log a, p and S; then the log power that is on one trace alone
    axes: int

    @classmethod
    def first_guess(cls, count: int, axes: int) -> "Groups":
        centres = np.random.default_rng(0).normal(0, _FIRST_CENTRE, (count, axes))
        rows = [
            np.r_[-j, centres[j], _FIRST_WIDTH * (1 + j) * np.eye(axes).ravel()]
            for j in range(count)
        ]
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
    from scipy.linalg import blas, lapack  # slow to import
    from scipy.optimize import minimize

    count, size = len(positions), len(positions) * len(omegas)
    later, earlier = np.tril_indices(count, -1)
    apart, lower = (positions[later] - positions[earlier]).astype("f4"), earlier * count + later
    omegas = omegas.astype("f4")[:, None, None]

    def cost(values: Array) -> tuple[float, Array]:
        groups = Groups(values, start.axes)
        (delays, shaped), powers = groups.terms(apart), groups.powers
        spreads = np.einsum("jni,jni->jn", shaped, shaped)
        sizes = np.exp(np.maximum(-0.5 * omegas**2 * spreads, FADED)) * powers[:, None]
        real, imaginary = sizes * np.cos(omegas * delays), sizes * np.sin(-omegas * delays)
        matrices = np.zeros((len(omegas), count * count), np.complex64)
        matrices[:, lower] = real.sum(axis=1) + 1j * imaginary.sum(axis=1)
        matrices[:, :: count + 1] = (powers.sum() + groups.incoherent + noise)[:, None]
        total = 0.0
        for flat, spectrum in zip(matrices, spectra, strict=True):
            # In place, each covariance becomes the slope of the cost with respect to it.
            matrix, failed = lapack.cpotrf(
                flat.reshape(count, count).T, lower=True, overwrite_a=True
            )
            if failed:
                return 1e9, np.zeros_like(values)
            solved = lapack.cpotrs(matrix, spectrum, lower=True)[0]
            level = np.vdot(spectrum, solved).real / spectrum.size + np.float32(1e-30)
            total += count * np.log(level) + 2 * np.log(matrix.diagonal().real).sum()
            lapack.cpotri(matrix, lower=True, overwrite_c=True)
            blas.cherk(
                -1 / (level * spectrum.shape[1]), solved, 1, matrix, lower=True, overwrite_c=True
            )
        slopes, by_trace = 2 * matrices[:, None, lower], matrices[:, :: count + 1].real.sum()
        by_real, by_imaginary = slopes.real.copy(), slopes.imag.copy()
        along = by_real * real + by_imaginary * imaginary
        by_power, by_spread = along.sum(axis=0), -(omegas**2 * along).sum(axis=0)
        by_delay = (omegas * (by_real * imaginary - by_imaginary * real)).sum(axis=0)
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
