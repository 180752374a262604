"""Remove noise from a gather."""

from seisrobust.processes.gather import Gather, Outcome, in_order, unworkable
from seisrobust.processes.model import model
from seisrobust.settings.schema import Settings


def denoise(gather: Gather, settings: Settings) -> Outcome:
    """Dead traces stay dead."""
    if reason := unworkable(gather, 1 if settings.transform.kind == "s-transform" else 2):
        return Outcome(gather.samples, notices=[reason])
    outcome = in_order(gather, lambda ordered, _: model(ordered, settings, predict_missing=False))
    outcome.samples[~gather.live] = 0
    return outcome
