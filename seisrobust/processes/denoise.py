"""Remove noise from a gather."""

from seisrobust.gather.traces import Gather, Outcome, in_order, unworkable
from seisrobust.methods.base import Domain, Method


def denoise(gather: Gather, method: Method, domain: Domain) -> Outcome:
    """Dead traces stay dead."""
    if reason := unworkable(gather, domain.kind.fewest_traces):
        return Outcome(gather.samples, notices=[reason])
    outcome = in_order(gather, lambda ordered, _: method.signal(ordered, domain, fill=False))
    outcome.samples[~gather.live] = 0
    return outcome
