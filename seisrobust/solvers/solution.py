"""What every solver returns, and the check of its settings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError


@dataclass(frozen=True)
class Solution:
    """What a solver found.

    Attributes:
        model: m, in the operator's `model_shape`.
        history: The solver's cost after each round, or after each iteration if it has no rounds.
        iterations: How many times the operator and its adjoint were applied, about.
        weight: The λ of that cost, as it was given or estimated.

    For a batch the model has one more, last axis, and each cost has a value for each problem.
    """

    model: Array
    history: list[Any]
    iterations: int
    weight: Array | float = 0


def require_range(low: float, high: float = np.inf, **settings: Array | float | None) -> None:
    for name, value in settings.items():
        if value is not None and not np.all((low <= value) & (value <= high)):
            limits = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
            raise SettingsError(f"{name} must be {limits}, not {value}")
