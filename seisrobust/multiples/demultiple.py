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
from seisrobust.inversion.method import Fit, Inversion
from seisrobust.method import Domain
from seisrobust.multiples.gain import slow_gain
from seisrobust.operators.kinds.radon import Radon
from seisrobust.stacking.moveout import Moveout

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
    through and back.
    """
    folded = replace(gather, positions=np.abs(gather.positions))
    if reason := unworkable(folded):
        return Outcome(gather.samples, notices=[reason])

    def subtract(ordered: Gather, order: Array) -> Outcome:
        if picks is None:
            outcome = _multiples(ordered, cut, method, domain)
        else:
            moveout = Moveout(ordered, picks)
            outcome = _multiples(moveout.corrected(), cut, method, domain)
            outcome.samples = moveout.undone(outcome.samples)
        period = Spectrum.of(ordered).period
        if zone:
            outcome.samples = zone.take(order).part_of(outcome.samples, ordered)
        # Resampling or a filter leaves a mute nearly silent, and no multiple can lie in that.
        data, model = (
            local_power(each, round(period / gather.dt))
            for each in (ordered.samples, outcome.samples)
        )
        heard = _CANCELLED * np.maximum.accumulate(data, axis=1) / (model + np.float32(1e-30))
        outcome.samples = ordered.samples - outcome.samples * heard.clip(0, 1) * ordered.recorded
        return checked(ordered, outcome, _EXPECTED)

    return in_order(folded, subtract)


def _multiples(gather: Gather, cut: float, method: Inversion, domain: Domain) -> Outcome:
    if unworkable(gather):
        notice = "NMO leaves nothing of it: passed through; check the velocities and their unit"
        return Outcome(np.zeros_like(gather.samples), notices=[notice])
    far, period = float(gather.positions.max()), Spectrum.of(gather).period / gather.dt
    gain = slow_gain(gather.samples[gather.live], period)  # or sparsity would drop weak arrivals

    def late(fit: Fit, positions: Array) -> Array:
        is_late = cast(Radon, fit.scan).moveouts(fit.rows, far) > cut
        return fit._replace(model=fit.model * is_late).predict(positions)

    outcome = method.in_windows(replace(gather, samples=gather.samples * gain), domain, late)
    outcome.samples /= gain
    return outcome
