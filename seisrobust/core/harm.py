"""Signs that a run did harm or fell short, with no clean answer to compare it with.

Each sign is a measure over its limit, so that from 1 it is a notice, and gathers can be ranked.
"""

import numpy as np

from seisrobust.arrays import Array, energies
from seisrobust.core.arrivals import lost_arrivals
from seisrobust.core.averages import local_power
from seisrobust.core.coherence import in_events, sampled
from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.core.leakage import Leakage
from seisrobust.core.shot import Shot
from seisrobust.core.spectrum import Spectrum
from seisrobust.errors import InputError, Notice

_MOST = 0.93  # of a typical trace's energy
_WITH_THE_SHOT, _IN_EVENTS = 0.06, 0.03  # shares of a typical trace's power, under a gain
_LEFT = 0.5  # of the result's lasting power
_FEWEST_TRACES = 16  # in which events and stray traces can be told
_CELL = 16, 6  # traces and periods over which what was kept and removed are compared
_NOTICEABLE = 0.04  # of a typical trace's energy: a smaller loss is not compared
_LEAKAGE = 0.31  # local correlation of the two; unrelated parts give about 0.1
_MANY = 0.2  # share of a shot's traces that must lose their arrivals
_NEAREST = 5  # traces beside the source, of which most losing theirs is enough
_GAIN_PERIODS = 8  # over which a gain evens out the amplitude


def checked(gather: Gather, outcome: Outcome, expects: Expectation) -> Outcome:
    """The outcome for a normalised, sorted gather, with a notice for each sign."""
    before, after = gather.samples[gather.live], outcome.samples[gather.live]
    removed, spectrum = before - after, Spectrum.of(gather)
    period, share = spectrum.period / gather.dt, _share(removed, before)
    if not np.isfinite(removed.sum()):
        raise InputError("the solution is not finite")
    lost = left = 0.0
    if expects.noise == "shots" and share > _NOTICEABLE:
        # A few strong traces can fake it with no gain, and faint times can with one.
        gains = 1, _gain(before, period)
        lost = min(_leakage(after * each, removed * each, period) for each in gains) / _LEAKAGE
    elif expects.is_stray and gather.positions.shape[1] <= 2 and len(after) >= _FEWEST_TRACES:
        leakage = Leakage(after, removed, spectrum, Shot.of(gather))
        events = leakage.in_events() / _IN_EVENTS if expects.noise == "incoherent" else 0
        lost, left = max(leakage.with_the_shot() / _WITH_THE_SHOT, events), leakage.left() / _LEFT

    arrivals = 0.0
    if expects.spares_arrivals and gather.positions.shape[1] <= 2:
        is_lost = lost_arrivals(gather, outcome.samples)
        notice = Notice("shot-removed", f"its own arrivals were removed; {expects.advice}")
        outcome.of_shots[notice] = is_lost / _MANY
        nearest = np.argsort(Shot.of(gather).distances, kind="stable")[:_NEAREST]
        arrivals = max(is_lost.mean() / _MANY, is_lost[gather.live][nearest].mean() / 0.5)

    # Strong noise may be most of the data. Then the high frequencies stay, or events come out.
    if share > _MOST and (
        _share(np.diff(removed), np.diff(before)) > _MOST
        if expects.noise == "incoherent"
        else _in_events(after, period) <= _in_events(before, period)
    ):
        outcome.notices.append(
            Notice("most-removed", f"most of the data was removed; {expects.advice}")
        )
        outcome.doubt = share / _MOST
    elif arrivals > 1:
        outcome.notices.append(
            Notice("arrivals-removed", f"the shot's own arrivals were removed; {expects.advice}")
        )
    elif lost > 1:
        outcome.notices.append(
            Notice("signal-removed", f"the removed part looks like signal; {expects.advice}")
        )
    elif left > 1:  # only where no harm was done, since its remedy takes more
        text = "some traces are still far stronger than the shot explains; if that is noise, "
        outcome.notices.append(Notice("noise-left", text + expects.remedy))
    outcome.doubt = max(lost, left, arrivals, outcome.doubt)
    return outcome


def _share(part: Array, whole: Array) -> float:
    return float(np.median(energies(part) / (energies(whole) + 1e-30)))


def _leakage(kept: Array, removed: Array, period: float) -> float:
    def by_cell(values: Array) -> Array:
        for axis, size in ((1, max(round(_CELL[1] * period), 1)), (0, _CELL[0])):
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], size), axis)
        return values.astype(np.float64)

    shared, first, second = (by_cell(each) for each in (kept * removed, kept**2, removed**2))
    return float(np.abs(shared).sum() / (np.sqrt(first * second).sum() or 1))


def _in_events(traces: Array, period: float) -> float:
    some = traces[sampled(len(traces))]
    coherent, total = in_events(some * _gain(some, period), period)
    return coherent / (total or 1)


def _gain(traces: Array, period: float) -> Array:
    level = local_power(traces, round(_GAIN_PERIODS * period))
    return 1 / np.sqrt(level + 1e-6 * level.max() + 1e-30)
