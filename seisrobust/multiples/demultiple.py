"""Subtract the multiples from a CMP gather."""

from dataclasses import replace
from typing import cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.averages import local_power
from seisrobust.core.gather import Expectation, Gather, Outcome, in_order, unworkable
from seisrobust.core.harm import checked
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.zone import Zone
from seisrobust.errors import Notice
from seisrobust.inversion.method import Fit, Inversion
from seisrobust.method import Domain
from seisrobust.multiples.gain import slow_gain
from seisrobust.multiples.sea_floor import SeaFloor
from seisrobust.operators.kinds.radon import Radon
from seisrobust.stacking.moveout import Moveout

_RESOLVED = 0.75  # periods of moveout across the live traces, which stretch alone cannot give
_CANCELLED = 100  # times the most power so far on its trace, that a multiple may have
_EXPECTED = Expectation(
    "check the moveout correction, or raise --cut", "shots", spares_arrivals=False
)


def demultiple(
    gather: Gather,
    cut: float,
    method: Inversion,
    domain: Domain,
    picks: Array | None,
    zone: Zone | None,
) -> Outcome:
    """Multiples are events that arrive more than `cut` seconds later at the gather's far offset.

    With `picks` of time and velocity, that is after NMO, which only the multiples' model goes
    through and back. Unless the `zone` says when to begin, that is at the first multiple.
    """
    folded = replace(gather, positions=np.abs(gather.positions))
    if reason := unworkable(folded):
        return Outcome(gather.samples, notices=[reason])

    def subtract(ordered: Gather, order: Array) -> Outcome:
        moveout = None if picks is None else Moveout(ordered, picks)
        flat = moveout.corrected() if moveout else ordered
        outcome = _multiples(flat, cut, method, domain)
        period = Spectrum.of(ordered).period
        own = (zone or Zone.whole(len(order))).take(order)
        if np.isneginf(own.after).any() and (floor := SeaFloor.of(flat, period)):
            first = floor.first_multiple(flat, outcome.samples, period)
            outcome.chosen["first_multiple"] = round(first, 3)
            if first > gather.start:
                after = moveout.arrivals(first) if moveout else first
                own = own._replace(after=np.maximum(own.after, after))
        if moveout:
            outcome.samples = moveout.undone(outcome.samples)
        outcome.samples = own.part_of(outcome.samples, ordered)
        # Resampling or a filter leaves a mute nearly silent, and no multiple can lie in that.
        data, model = (
            local_power(each, round(period / gather.dt))
            for each in (ordered.samples, outcome.samples)
        )
        most = _CANCELLED * np.maximum.accumulate(data, axis=1)
        heard = most / (np.maximum(model, most) + np.float32(1e-30))
        outcome.samples = ordered.samples - outcome.samples * heard * ordered.recorded
        return checked(ordered, outcome, _EXPECTED)

    return in_order(folded, subtract)


def _multiples(gather: Gather, cut: float, method: Inversion, domain: Domain) -> Outcome:
    if unworkable(gather):
        text = "NMO leaves nothing of it: passed through; check the velocities and their unit"
        notice = Notice("nothing-after-nmo", text)
        return Outcome(np.zeros_like(gather.samples), notices=[notice])
    near = float(gather.positions[gather.live].min())
    far = float(gather.positions.max())
    period = Spectrum.of(gather).period
    # Without a gain, sparsity would drop weak arrivals.
    gain = slow_gain(gather.samples[gather.live], period / gather.dt)

    def late(fit: Fit, positions: Array) -> Array:
        scan = cast(Radon, fit.scan)
        taus = scan.window.start + (np.arange(fit.model.shape[-1]) - scan.margin) * scan.window.dt
        moveouts = scan.moveouts(fit.rows, far)
        # Under a mute, a slight bend of a primary would pass for a large moveout far out.
        shown = moveouts * (_farthest_live(gather, taus) ** 2 - near**2) / far**2
        is_late = (moveouts > cut) & (shown > min(cut, _RESOLVED * period))
        return fit._replace(model=fit.model * is_late).predict(positions)

    outcome = method.in_windows(replace(gather, samples=gather.samples * gain), domain, late)
    outcome.samples /= gain
    return outcome


def _farthest_live(gather: Gather, times: Array) -> Array:
    """The greatest offset that the top mute has left at each time."""
    begins = gather.start + gather.mute_bounds[0][gather.live] * gather.dt
    return np.max(gather.positions[gather.live] * (begins[:, None] <= times), axis=0)
