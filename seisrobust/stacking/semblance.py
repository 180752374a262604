"""Semblance of CMP gathers, and the RMS velocities of their primaries."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisrobust.arrays import Array
from seisrobust.core.averages import largest_near, local_power
from seisrobust.core.gather import Gather, normalised
from seisrobust.core.spectrum import Spectrum
from seisrobust.kernels.jit import kernel
from seisrobust.stacking.moveout import STACK_STRETCH

_STEP = 0.005  # ratio between trial velocities, less one
_COARSE, _CLEAR = (
    0.012,
    0.4,
)  # that step while the range is sought; and of the highest peak, a clear one
_MARGINS, _SPAN = (0.6, 1.5), 4.5  # times the slow and the fast events; and the slow ones, at least
_SETTLED = 30  # periods, before which an RMS velocity is the mean of little, and can change faster
_GAIN_PERIODS = 8  # over which amplitudes are evened out
# A share of the gained power, that steadies the semblance where there is no event.
_QUIET = 0.1
_CHANCE = 3  # times the power that unrelated traces leave in their stack, that an event must pass
# Periods of moveout across the live traces, under which no velocity shows.
_RESOLVED = 0.7
# Weight against a path, of the events that are faster than it: those are the primaries.
_FASTER = 2
# Cost of a squared change in log velocity, over one period.
_STIFFNESS = 60
_REVERSAL = 60  # cost of a fall in log velocity, which seldom happens but for multiples
# Times the RMS velocity, that a layer's own may be; and the cost of a steeper rise in log velocity.
_INTERVAL, _TOO_STEEP = 1.8, 1000
_SIGNIFICANT = 2  # times the coherence of noise, beyond which a faster event counts
_APART = 8  # steps of velocity, by which two events differ
# Periods for which such an event tells against later ones.
_MEMORY = 8
_PICKED = 0.2  # of the stronger peaks, that one must reach to count
_LEAST_PICKS = 2  # for there to be a function
_BY_CHANCE = 0.8  # the coherence of noise, times the root of the fold
# Scanned in a period; and periods to each side that are averaged.
_TIMES, _SMOOTHED = 4.5, 0.6
_STRONG = 0.95, 0.85  # quantiles that stand for a strong peak: of all times, and of the picks
_FAINTEST = 1e-3  # of a trace's mean power, that the gain lifts


@dataclass(frozen=True)
class Panel:
    times: Array
    speeds: Array
    semblance: Array  # (time, speed), from 0 to 1
    coherence: Array  # the same beyond chance, and less where few traces are live
    period: float
    chance: float  # the coherence that noise alone reaches somewhere
    power: Array  # of the stack, which peaks on the event itself


def speed_range(gathers: Iterable[Gather]) -> tuple[float, float] | None:
    """Around the clear events' speeds, in a coarse scan of all that the offsets could show."""
    found = []
    for gather in gathers:
        offsets, period = np.abs(gather.positions[gather.live, 0]), Spectrum.of(gather).period
        end = gather.start + gather.samples.shape[1] * gather.dt
        # Slower, and the mute leaves few traces at any time. Faster, and no moveout shows.
        slowest, fastest = (
            np.quantile(offsets[offsets > 0], 0.25) / max(end, period),
            offsets.max() / period,
        )
        if fastest > 2 * slowest:
            wide = panel(gather, slowest, fastest, _COARSE)
            heights = wide.coherence.max(axis=1)
            is_clear = heights > _CLEAR * heights.max()
            found += [*wide.speeds[wide.coherence.argmax(axis=1)][is_clear]]
    if not found:
        return None
    low, high = np.quantile(found, [0.05, 0.9])
    return float(_MARGINS[0] * low), float(max(_MARGINS[1] * high, _SPAN * low))


def panel(gather: Gather, slowest: float, fastest: float, step: float = _STEP) -> Panel:
    """Its positions are offsets."""
    live = normalised(gather.without_dead())
    period = Spectrum.of(live).period
    level = local_power(live.samples, round(_GAIN_PERIODS * period / live.dt))
    traces = live.samples / np.sqrt(level + _FAINTEST * level.mean(axis=1, keepdims=True))
    speeds = np.exp(np.arange(np.log(slowest), np.log(fastest), step))
    stride = max(round(period / live.dt / _TIMES), 1)
    taus = (live.start / live.dt + np.arange(0, traces.shape[1], stride)).astype(np.float32)
    offsets, (first, stop) = np.abs(live.positions[:, 0]), live.mute_bounds
    lags = (offsets / speeds[:, None] / live.dt).astype(np.float32)
    stack, own, fold, spread = _scan(traces, lags, taus, np.column_stack([first, stop]))

    reach = max(round(_SMOOTHED * period / live.dt / stride), 2)
    power = stack**2 / fold.clip(1)
    stack, own = (local_power(each, reach) for each in (stack, np.sqrt(own)))
    semblance = stack / (fold.clip(1) * (own + _QUIET * fold.clip(1)))
    coherence = (fold * semblance - _CHANCE).clip(0) / np.sqrt(fold.clip(1) * len(traces))
    coherence *= np.clip(spread * live.dt / (_RESOLVED * period), 0, 1)
    return Panel(
        taus.astype(float) * live.dt,
        speeds,
        semblance.T.clip(0, 1),
        coherence.T,
        period,
        _BY_CHANCE / len(traces) ** 0.5,
        power.T,
    )


def picked(panel: Panel) -> Array | None:
    """Rows of time and velocity: the peaks along the best path through the panel."""
    size = max(round(panel.period / (panel.times[1] - panel.times[0])), 1)
    rows = np.pad(panel.coherence, ((0, -len(panel.times) % size), (0, 0)))
    rows = rows.reshape(-1, size, len(panel.speeds))
    best = rows.max(axis=1)
    peaks = best * (best == largest_near(best, 0, _APART))
    peaks *= peaks > _PICKED * np.quantile(best.max(axis=1), _STRONG[0])
    peaks = (peaks - _SIGNIFICANT * panel.chance).clip(0)
    faster = np.maximum.accumulate(np.pad(peaks, ((0, 0), (0, _APART)))[:, : _APART - 1 : -1], 1)
    faster = faster[:, ::-1]
    # What is slower than an event not long before it is a multiple, and counts for little.
    earlier = sliding_window_view(np.pad(faster, ((_MEMORY, 0), (0, 0))), _MEMORY + 1, 0).max(
        axis=2
    )
    stiffness = np.clip(panel.times[::size] / (_SETTLED * panel.period), 0.1, 1) ** 2
    # By Dix's equation, the rise in log velocity over a period that the fastest layer would give.
    steepest = (_INTERVAL**2 - 1) / 2 * panel.period / panel.times[::size].clip(panel.period)
    scores = (best - _FASTER * earlier).clip(0) - _FASTER * faster
    path = _path(scores, stiffness.astype(np.float32), steepest.astype(np.float32))

    steps = np.arange(len(path))
    heights = np.pad(best[steps, path], 1)
    is_peak = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    steps = steps[is_peak & (path > 0)]
    at, chosen = steps * size + rows[steps, :, path[steps]].argmax(axis=1), path[steps]
    # A flat event stacks at any high velocity, and best at the highest.
    is_curved = panel.semblance[at, chosen] > panel.semblance[at, -1]
    at, chosen = at[is_curved], chosen[is_curved]
    if len(at) < max(_LEAST_PICKS, len(steps) / 3):
        return None
    usual = np.quantile(strengths := panel.coherence[at, chosen], _STRONG[1])
    picks = np.array([_peak(panel, *each, size) for each in zip(at, chosen, strict=True)])
    picks = picks[strengths > _PICKED * usual]
    return picks[np.unique(picks[:, 0], return_index=True)[1]] if usual > panel.chance else None


def _peak(panel: Panel, time: int, speed: int, size: int) -> tuple[float, float]:
    """Semblance is level across a wavelet, along a ridge on which an earlier time is faster."""
    near = (
        slice(max(time - size, 0), time + size + 1),
        slice(max(speed - _APART, 0), speed + _APART + 1),
    )
    power = panel.power[near] * (panel.coherence[near] > panel.coherence[time, speed] / 2)
    column = panel.semblance[near][row := power.max(axis=1).argmax()].argmax()
    return float(panel.times[near[0]][row]), float(panel.speeds[near[1]][column])


def _path(scores: Array, stiffness: Array, steepest: Array) -> Array:
    """A column for each row, by dynamic programming."""
    rise = _STEP * np.subtract.outer(*[np.arange(scores.shape[1], dtype=np.float32)] * 2)
    bend, fall = _STIFFNESS * rise**2, (rise < 0) * -rise * _REVERSAL
    settled = bend + fall
    total, origins = np.zeros_like(scores[0]), []
    for row, share, most in zip(scores, stiffness, steepest, strict=True):
        cost = settled if share == 1 else share * bend + fall
        cost = cost + _TOO_STEEP * share * np.maximum(rise - max(most, _STEP), 0)
        origins.append((reached := total - cost).argmax(axis=1))
        total = row + reached[np.arange(len(row)), origins[-1]]
    path = [total.argmax()]
    for each in origins[:0:-1]:
        path.append(each[path[-1]])
    return np.array(path[::-1])


@kernel
def _scan(traces: Array, lags: Array, taus: Array, bounds: Array) -> Array:
    """For each speed and time: the stack, its traces' power, their number and greatest moveout."""
    sums = np.zeros((4, len(lags), len(taus)), np.float32)
    for v, x in np.ndindex(lags.shape):
        for n in range(len(taus)):
            arrival = np.sqrt(taus[n] ** 2 + lags[v, x] ** 2)
            at = int(arrival - taus[0])
            if arrival <= STACK_STRETCH * taus[n] and bounds[x, 0] <= at < bounds[x, 1] - 1:
                value = traces[x, at] + (arrival - taus[0] - at) * (
                    traces[x, at + 1] - traces[x, at]
                )
                sums[0, v, n] += value
                sums[1, v, n] += value * value
                sums[2, v, n] += 1
                sums[3, v, n] = max(sums[3, v, n], arrival - taus[n])
    return sums
