"""Fill the missing traces of a gather."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.gather import Gather, Outcome, between, in_order, unworkable
from seisrobust.core.harm import checked
from seisrobust.core.resampling import resampled
from seisrobust.core.spectrum import Spectrum
from seisrobust.errors import Notice
from seisrobust.interpolation.stations import station_terms
from seisrobust.interpolation.trust import trust
from seisrobust.method import Domain, Method
from seisrobust.sections import Auto

_GAP_IN_STEPS = 8  # of the grid
_GAP_IN_SPACINGS = 5  # of the live traces
_LOW_TRUST = 3  # dB: half of the energy of such traces is wrong
_DISTRUST = Notice(
    "low-trust",
    f"traces that were withheld came back at under {_LOW_TRUST} dB, so the rebuilt ones are not to "
    "be trusted; check --gather and --axis, or lower max_gap",
)


def interpolate(
    gather: Gather,
    method: Method,
    domain: Domain,
    max_gap: float | Auto,
    denoise: bool,
    test: bool = False,
    near: bool = False,
) -> Outcome:
    """Traces in gaps that are too wide stay zero. Live ones change only with `denoise`.

    `test` adds the cross-validated S/N. With `near`, the gap up to position zero is never too wide.
    """
    if reason := unworkable(gather):
        return Outcome(gather.samples, notices=[reason])
    if gather.live.all() and not denoise:
        return Outcome(gather.samples)

    def fill(ordered: Gather, _: Array) -> Outcome:
        rebuild = partial(_rebuilt, method=method, domain=domain._replace(is_noisy=denoise))
        outcome = _fill(ordered, rebuild, max_gap, near)
        if test:
            outcome.trust = trust(ordered, outcome.samples, rebuild, denoise)
        distrust(outcome)
        return checked(ordered, outcome, method.expects(outcome)) if denoise else outcome

    outcome = in_order(gather, fill, takes_bias=denoise)
    if not denoise:
        outcome.samples[gather.live] = gather.samples[gather.live]
    return outcome


def distrust(outcome: Outcome) -> Outcome:
    if outcome.trust is not None and outcome.trust < _LOW_TRUST:
        outcome.notices.append(_DISTRUST)
    return outcome


def _rebuilt(gather: Gather, method: Method, domain: Domain) -> Outcome:
    """The statics and coupling of its stations are taken out for the fit, and then put back."""
    if gather.ends is None:
        return method.signal(gather, domain, fill=True)
    period = Spectrum.of(gather).period / gather.dt
    delays, gains = station_terms(gather.samples, gather.live, gather.ends, period)
    if not delays.any() and (gains == 1).all():
        return method.signal(gather, domain, fill=True)
    time, scale = np.arange(gather.samples.shape[1]), gains[:, None].astype(np.float32)
    level = replace(gather, samples=resampled(gather.samples, time + delays[:, None]) / scale)
    outcome = method.signal(level, domain, fill=True)
    change = resampled(outcome.samples - level.samples, time - delays[:, None]) * scale
    chosen = outcome.chosen | {"statics.rms": float(delays.std()) * gather.dt}
    return replace(outcome, samples=gather.samples + change, chosen=chosen)


def _fill(
    gather: Gather, rebuild: Callable[[Gather], Outcome], max_gap: float | Auto, to_zero: bool
) -> Outcome:
    limit = _usual_limit(gather) if max_gap == "auto" else max_gap
    reached = gather.live | _within(gather.positions, gather.live, limit)
    if to_zero:
        reached |= np.abs(gather.positions[:, 0]) < np.abs(gather.positions[gather.live]).min()
    near = gather if reached.all() else gather.take(reached)
    outcome = rebuild(near)
    outcome.samples = outcome.samples * inside_mutes(near)
    outcome.chosen["max_gap"] = limit
    if not reached.all():
        samples = np.zeros_like(gather.samples)
        samples[reached] = outcome.samples
        outcome.samples = samples
        outcome.notices.append(
            Notice("wide-gaps", f"traces in gaps wider than max_gap ({limit:.4g}) were left dead")
        )
    return outcome


def _usual_limit(gather: Gather) -> float:
    live = gather.positions[gather.live]
    if live.shape[1] == 1:
        apart = points.spacing(live[:, 0])
    else:
        apart = float(np.median(points.nearest(live, live, 5)[0][:, -1]))
    return max(_GAP_IN_STEPS * geometry.spacings(gather.positions).max(), _GAP_IN_SPACINGS * apart)


def _within(positions: Array, live: Mask, limit: float) -> Mask:
    """Traces in no gap wider than `limit`, or than half of it past the last live trace."""
    limit *= 1 + 1e-6
    if positions.shape[1] == 1:
        along, known = positions[:, 0], positions[live, 0]
        fences = np.concatenate([[2 * along[0] - known[0]], known, [2 * along[-1] - known[-1]]])
        return np.diff(fences)[np.cumsum(live)] <= limit
    # With more axes, a gap is an empty ball of that diameter.
    clearance = points.nearest(positions[live], positions, 1)[0][:, 0]
    if not (deep := clearance > limit / 2).any():
        return ~deep
    return points.nearest(positions[deep], positions, 1)[0][:, 0] > limit / 2


def inside_mutes(gather: Gather) -> Mask:
    """New traces take their mutes from the live ones around them."""
    live, positions = np.flatnonzero(gather.live), gather.positions
    if positions.shape[1] == 1:
        before = np.cumsum(gather.live) - 1
        around = live[np.column_stack([before, before + 1]).clip(0, len(live) - 1)]
    else:
        around = geometry.neighbours(positions, gather.live, 4)
    closeness = 1 / (np.linalg.norm(positions[around] - positions[:, None], axis=2) + 1e-9)
    first, stop = (
        np.average(bound[around], axis=1, weights=closeness).round() for bound in gather.mute_bounds
    )
    inside = between(first, stop, gather.samples.shape[1]) & gather.recorded[around].any(axis=1)
    return gather.live[:, None] | inside
