"""Signs that a run did harm or fell short, with no clean answer to compare it with.

Each sign is a measure over its limit, so that from 1 it is a notice, and gathers can be ranked.
"""

import numpy as np

from seisrobust.arrays import Array, energies
from seisrobust.core.averages import local_power
from seisrobust.core.coherence import in_events, sampled
from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.core.leakage import Leakage
from seisrobust.core.spectrum import Spectrum

_MOST = 0.95  # of a typical trace's energy
_WITH_THE_SHOT, _IN_EVENTS = 0.06, 0.03  # shares of a typical trace's power, under a gain
_LEFT = 0.5  # of the result's lasting power
_FEWEST_TRACES = 16  # in which events and stray traces can be told
_CELL = 16, 48  # traces and samples over which what was kept and removed are compared
_NOTICEABLE = 0.04  # of a typical trace's energy: a smaller loss is not compared
_LEAKAGE = 0.36  # local correlation of the two; unrelated parts give about 0.1
_BLENDED, _GAIN = 0.2, 1.25  # taking so much of a trace should multiply its share in events so
_COHERENT = 0.06, 0.55  # shares of a result in events: what chance gives, and what is enough
_GAIN_PERIODS = 8  # over which a gain evens out the amplitude
_STILL_NOISY = (
    "some traces are still far stronger than the shot explains; if that is noise, try "
    "denoise --config erratic, with a lower solver.threshold if need be"
)


def checked(gather: Gather, outcome: Outcome, expects: Expectation) -> Outcome:
    """The outcome for a normalised, sorted gather, with a notice for each sign."""
    before, after = gather.samples[gather.live], outcome.samples[gather.live]
    removed = before - after
    share = float(np.median(energies(np.diff(removed)) / (energies(np.diff(before)) + 1e-30)))
    lost = left = 0.0
    if not expects.stray:
        lost = _leakage(after, removed) / _LEAKAGE if share > _NOTICEABLE else 0
    elif gather.positions.shape[1] <= 2 and len(after) >= _FEWEST_TRACES:
        leakage = Leakage(after, removed, gather.dt, Spectrum.of(gather).period)
        events = 0 if expects.events else leakage.in_events() / _IN_EVENTS
        lost, left = max(leakage.with_the_shot() / _WITH_THE_SHOT, events), leakage.left() / _LEFT

    if share > _MOST:
        outcome.notices.append(f"most of the data was removed; {expects.advice}")
    elif lost > 1:
        outcome.notices.append(f"the removed part looks like signal; {expects.advice}")
    elif expects.coherent and share > _BLENDED and not _is_more_coherent(gather, before, after):
        outcome.notices.append(f"the result is no more coherent than the input; {expects.advice}")
    if left > 1:
        outcome.notices.append(_STILL_NOISY)
    outcome.doubt = max(lost, left, share / _MOST if share > _MOST else 0)
    return outcome


def _leakage(kept: Array, removed: Array) -> float:
    shared, first, second = (_by_cell(each) for each in (kept * removed, kept**2, removed**2))
    return float(np.abs(shared).sum() / (np.sqrt(first * second).sum() or 1))


def _by_cell(values: Array) -> Array:
    for axis in (1, 0):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], _CELL[axis]), axis)
    return values.astype(np.float64)


def _is_more_coherent(gather: Gather, before: Array, after: Array) -> bool:
    period, rows = Spectrum.of(gather).period / gather.dt, sampled(len(before))
    parts = [in_events(_gained(each[rows], period), period) for each in (before, after)]
    first, last = (coherent / (total or 1) for coherent, total in parts)
    return last >= np.clip(_GAIN * first, *_COHERENT)


def _gained(traces: Array, period: float) -> Array:
    """Or a few strong traces beside the source would speak for all."""
    level = local_power(traces, round(_GAIN_PERIODS * period))
    return traces / np.sqrt(level + 1e-6 * level.max() + 1e-30)
