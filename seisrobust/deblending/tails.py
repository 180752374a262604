"""How long shots go on after their records end, and how long before those begin."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.windowed_fourier import WindowedFourier

_SHOTS = 16  # in a window
_CHANCE = 0.04  # excess coherence that a window must pay for
# Deviations of chance coherence by which a tail must stand out.
_CERTAIN = 5
_MOST_TURNS = 24  # later shots that may recur at a fixed time
# Share of adjacent shots that another follows at one lag, for it to pass for a tail.
_RECURRING = 0.3
_SOONEST = 0.1  # quantile of those lags


def longest_model(starts: Array, beside: Array, period: float) -> float:
    """The least time after a shot at which another fires with no dither.

    That one looks like the first one's tail, so a model must end before it. `beside` holds pairs
    of adjacent shots.
    """
    order = np.argsort(starts, kind="stable")
    in_turn, turns = starts[order], np.argsort(order)[beside]
    for later in range(1, _MOST_TURNS + 1):
        turns = turns[turns.max(axis=1, initial=0) + later < len(starts)]
        if len(turns) < _SHOTS / 2:
            break
        lags = in_turn[turns + later] - in_turn[turns]
        steady = (np.abs(lags[:, 0] - lags[:, 1]) < period / 4) & (lags[:, 0] > 0)
        if steady.mean() > _RECURRING:
            return float(np.quantile(lags[steady], _SOONEST))
    return np.inf


def coherent_length(cube: Array, window: int) -> int:
    """How many first samples of a (runs, shots, samples) cube hold events that cross the shots."""
    frame = WindowedFourier(cube.shape, (1, _SHOTS, window))
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), cube.shape[1])
    found, chance = (
        _concentration(each)[1 : frame.time_windows] for each in frame.line_powers(cube, signs)
    )
    with np.errstate(invalid="ignore"):
        excess = np.nan_to_num(found / chance - 1).clip(max=1)
    worth = np.cumsum(excess - _CHANCE)
    windows, shots = int(worth.argmax()) + 1, cube.any(axis=-1).sum()
    deviation = 0.5 * np.sqrt(windows / max(shots, 1))
    return (windows + 1) * window // 2 if worth.max() > _CERTAIN * deviation else 0


def _concentration(powers: Array) -> Array:
    """For each time window, how far power gathers at few wavenumbers."""
    return np.sqrt(np.einsum("fxkyw,fxkyw->fxyw", powers, powers)).sum(axis=(0, 1, 2)) ** 2
