"""High-resolution Radon with a Cauchy norm on the model (Sacchi and Ulrych 1995)."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.methods import least_squares
from seisrobust.methods.inversion import Inversion, Solution
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.sections import Count, Fraction


class Cauchy(Inversion, frozen=True, tag="cauchy"):
    scale: Fraction = 0.01
    rounds: Count = 6
    iterations: Count = 30

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        return solve(operator, data, self.scale, self.rounds, self.iterations)


def solve(operator: Operator, data: Array, scale: float, rounds: int, iterations: int) -> Solution:
    """Fit d while keeping Σ log(1 + |m|² / σ²) small, where σ is `scale` times the model's peak.

    Each round is least squares with a prior variance of σ² + |m|² on each coefficient; the number
    of iterations takes the place of a trade-off.
    """
    model, total = least_squares.solve(operator, data, iterations)
    for _ in range(rounds):
        size = np.abs(model)
        deviation = Diagonal(np.hypot(scale, size / (size.max() or 1)))
        scaled, used = least_squares.solve(operator @ deviation, data, iterations)
        model, total = deviation.forward(scaled), total + used
    return Solution(model, total)
