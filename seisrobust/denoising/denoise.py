"""Remove noise from a gather."""

from functools import partial

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome, in_order, unpadded, unworkable
from seisrobust.core.harm import checked
from seisrobust.core.zone import Zone
from seisrobust.method import Domain, Method


def denoise(gather: Gather, method: Method, domain: Domain, zone: Zone | None = None) -> Outcome:
    """Dead traces stay dead."""
    if reason := unworkable(gather, domain.kind.fewest_traces):
        return Outcome(gather.samples, notices=[reason])

    def clean(ordered: Gather, order: Array) -> Outcome:
        outcome = method.signal(ordered, domain, fill=False)
        if zone:
            removed = zone.take(order).part_of(ordered.samples - outcome.samples, ordered)
            outcome.samples = ordered.samples - removed
        return checked(ordered, outcome, method.expects(outcome)) if domain.is_checked else outcome

    outcome = unpadded(gather, partial(in_order, process=clean, takes_bias=True))
    outcome.samples[~gather.live] = 0
    return outcome
