"""Signs that a run did harm or fell short, with no clean answer to compare it with."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.estimates.coherence import in_events, sampled
from seisrobust.estimates.source import beside_source
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Expectation, Gather, Outcome

_CELL = 16, 48  # traces and samples over which what was kept and removed are compared
_NOTICEABLE = 0.04  # of a typical trace's energy: a smaller loss is never warned of
_LEAKAGE = 0.36  # local correlation of the two; unrelated parts give about 0.1
_IN_EVENTS = 0.55  # share of the removed part
_BLENDED, _GAIN = 0.2, 0.15  # taking so much of a trace should put so much more of it in events
_MOST = 0.95  # of a typical trace
_LOUD, _AROUND, _LEFT = (
    10,
    41,
    0.4,
)  # times the power of so many traces, in this share of the result


def checked(gather: Gather, outcome: Outcome, expects: Expectation) -> Outcome:
    """The outcome for a normalised, sorted gather, with a notice for each sign."""
    if gather.positions.shape[1] > 2:  # traces in a row are not neighbours there
        expects = expects._replace(events=True, quiet=False)
    before, after = gather.samples[gather.live], outcome.samples[gather.live]
    removed = before - after
    share = float(np.median(_levels(np.diff(removed)) / _levels(np.diff(before))))
    has_source = beside_source(before, _CELL[1]) is not None
    if share > min(expects.share, _MOST) or (
        has_source and not expects.events and energy(removed) > energy(before) / 2
    ):
        outcome.notices.append(f"most of the data was removed; {expects.advice}")
    elif share > _NOTICEABLE and _is_signal(gather, after, removed, expects.events):
        outcome.notices.append(f"the removed part looks like signal; {expects.advice}")
    elif (
        expects.coherent
        and share > _BLENDED
        and _in_events(gather, after) < min(_IN_EVENTS, _in_events(gather, before) + _GAIN)
    ):
        outcome.notices.append(f"the result is no more coherent than the input; {expects.advice}")
    if expects.quiet and not has_source and _has_loud_noise(gather, after):
        outcome.notices.append(
            "some traces are still far louder than those around them; if that is noise, try "
            "denoise --config erratic, with a lower solver.threshold if need be"
        )
    return outcome


def _levels(traces: Array) -> Array:
    return np.einsum("xt,xt->x", traces, traces, dtype=np.float64) + 1e-30


def _is_signal(gather: Gather, kept: Array, removed: Array, events_expected: bool) -> bool:
    shared, first, second = (_by_cell(each) for each in (kept * removed, kept**2, removed**2))
    if np.abs(shared).sum() > _LEAKAGE * np.sqrt(first * second).sum():
        return True
    return (
        not events_expected and len(kept) >= _CELL[0] and _in_events(gather, removed) > _IN_EVENTS
    )


def _by_cell(values: Array) -> Array:
    for axis in (1, 0):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], _CELL[axis]), axis)
    return values.astype(np.float64)


def _in_events(gather: Gather, traces: Array) -> float:
    coherent, total = in_events(
        traces[sampled(len(traces))], Spectrum.of(gather).period / gather.dt
    )
    return coherent / (total or 1)


def _has_loud_noise(gather: Gather, traces: Array) -> bool:
    """Traces far louder than the quieter ones on both sides, and not for holding events."""
    levels = _levels(traces)
    if len(levels) < _CELL[0]:
        return False
    runs = np.lib.stride_tricks.sliding_window_view(np.pad(levels, _AROUND, "edge"), _AROUND)
    quiet = np.sort(runs, axis=1)[:, _AROUND // 3]
    loud = levels > _LOUD * np.maximum(quiet[: len(levels)], quiet[-len(levels) :])
    if levels[loud].sum() < _LEFT * levels.sum():
        return False
    return loud.sum() < _CELL[0] or _in_events(gather, traces[loud]) < _IN_EVENTS
