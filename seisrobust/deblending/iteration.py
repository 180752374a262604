"""Deblending by iterative thresholding: f-k coherency, then projection onto the recording."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.deblending.coherency import Shape
from seisrobust.deblending.shots import Shots

# When each estimate is made, as shares of the iterations.
_NOISE_AT = 0, 0.3, 0.5, 0.67  # the noise level, which falls with the crosstalk
_EXTEND_AT = 0.15, 0.3, 0.45, 0.6  # the length of the tails
_STATICS_AT = 0.3  # the statics, once the crosstalk no longer rules the lags
_BALANCE_AT = 0.4  # the envelope
_RETIME_UNTIL = 0.5  # each shot's lag behind the coherent part


class Schedule(NamedTuple):
    thresholds: Array  # of each iteration, as shares of the largest coefficient
    shapes: list[Shape]  # of the windows, which are taken in turn
    stops_at_noise: bool
    seeks_tails: bool

    def is_due(self, turn: int, *shares: float) -> bool:
        return turn in [int(share * len(self.thresholds)) for share in shares]


def solve(shots: Shots, schedule: Schedule) -> float:
    """x ← m + Γᴴ (b − Γ A m) / Γ A, where m is the coherent part of x under a falling threshold.

    Γ blends, b is the recording, and the shots are A x, where A is their envelope. Returns the
    last threshold. The first time that tails or statics are found it starts again, since what was
    modelled wrongly has by then been given to the wrong shots.
    """
    coherency, count = shots.coherency, len(schedule.thresholds)
    turn, noise, has_restarted = 0, np.zeros(1), False
    while turn < count:
        if schedule.is_due(turn, _BALANCE_AT):
            shots.balance()
        if schedule.stops_at_noise and schedule.is_due(turn, *_NOISE_AT):
            noise = coherency.noise_threshold(shots.model)
        threshold = np.maximum(noise, coherency.peak * schedule.thresholds[turn] ** 2)

        shape = schedule.shapes[turn % len(schedule.shapes)]
        coherent = coherency.of(shots.extrapolated, shape, turn, threshold)
        residual = shots.project(coherent, retime=turn < _RETIME_UNTIL * count)

        has_learnt = _learn(shots, residual, schedule, turn)
        if has_learnt and not has_restarted and turn < _BALANCE_AT * count:
            shots.restart()
            turn, has_restarted = 0, True
        else:
            turn += 1
    return float(np.sqrt(threshold.max() / max(coherency.peak, 1e-30)))


def _learn(shots: Shots, residual: Array, schedule: Schedule, turn: int) -> bool:
    """Whether the shots have been given longer tails, or new statics."""
    grew = schedule.seeks_tails and schedule.is_due(turn, *_EXTEND_AT) and shots.extend(residual)
    if retimed := shots.coherency.has_statics and schedule.is_due(turn, _STATICS_AT):
        shots.coherency.find_statics(shots.model)
    return grew or retimed
