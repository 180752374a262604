"""The firing times that a file is deblended with: a table checked against it, or found in it."""

import numpy as np

from seisrobust.arrays import GOLDEN, Array
from seisrobust.core.artefacts import zero_nulls
from seisrobust.deblending import times
from seisrobust.errors import InputError, NoTimes
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.survey import shots
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Survey

_RECEIVERS = 3  # that are compared for each pair of shots
_FOR_EACH = 8  # receivers in the file, one more is compared: the check must stay cheap


def settled(
    survey: Survey, table: FiringTimes | None, check: bool, needs_overlaps: bool = False
) -> tuple[FiringTimes, Array, list[str]]:
    """The table; how many seconds before each shot its record was cut; and what to warn of.

    The survey needs the columns fldr and delrt. With `needs_overlaps`, to find none is `NoTimes`.
    """
    shots.check_times(survey, table)
    if table is not None and not check:
        return table, np.zeros(len(table.shots)), []
    file, dt, records = survey.file, survey.file.require_dt(), _Records(survey)
    numbers, delays = records.numbers, records.delays
    given = None if table is None else (table.seconds(numbers) + delays) / dt
    try:
        timing = times.settle(records.of, file.layout.samples, len(numbers), given)
    except InputError as cause:
        raise (NoTimes if table is None else InputError)(f"{file.name}: {cause}") from None
    if table is None and needs_overlaps and timing.chains == len(numbers):
        raise NoTimes(f"{file.name}: no record overlaps another, so no firing times were found")
    notices = [f"{(table or file).name}: {each}" for each in timing.notices(numbers, given, dt)]
    if table is None or given is None:
        table = FiringTimes("the times found", numbers, np.zeros_like(numbers), {})
        given = (delays - delays.min()) / dt
    table = table.moved(numbers, (timing.starts - given) * dt)
    early = np.zeros(len(table.shots))
    early[table.rows(numbers)] = (timing.starts - timing.cuts) * dt
    return table, early, notices


class _Records:
    """Reads what the same receivers recorded of two shots."""

    def __init__(self, survey: Survey) -> None:
        self._file, columns = survey.file, survey.columns
        groups = [group.rows for group in survey.index] or [np.zeros(0, int)]
        rows = np.concatenate(groups)
        receivers = np.repeat(np.arange(len(groups)), [len(each) for each in groups])
        numbers, shot = np.unique(columns["fldr"][rows], return_inverse=True)
        self.numbers, self.delays = numbers.astype(np.int64), np.zeros(len(numbers))
        live, delays = ~np.isin(columns["trid"][rows], DEAD_CODES), columns["delrt"][rows] / 1000
        self.delays[shot[live]] = delays[live]
        # Receivers in a scattered order, so that the first few that two shots share are far apart.
        scattered = np.argsort(np.argsort((np.arange(len(groups)) * GOLDEN + 0.5) % 1))[receivers]
        usable = np.flatnonzero(live & (delays == self.delays[shot]))
        usable = usable[np.lexsort((scattered[usable], shot[usable]))]
        self._rows, self._receivers = rows[usable], np.append(scattered[usable], -1)
        self._first = np.searchsorted(shot[usable], np.arange(len(numbers) + 1))
        self._count = min(1 + len(groups) // _FOR_EACH, _RECEIVERS)

    def of(self, pairs: Array) -> Array:
        firsts, stops = self._first[pairs], self._first[pairs + 1]
        # Mostly two shots have the same first receivers.
        places = firsts[..., None] + np.arange(self._count)
        receivers = self._receivers.take(places, mode="clip")
        is_plain = (places < stops[..., None]).all(axis=(1, 2))
        is_plain &= (receivers[:, 0] == receivers[:, 1]).all(axis=1)
        rows = np.full(places.shape, -1)
        rows[is_plain] = self._rows[places[is_plain]]
        for n in np.flatnonzero(~is_plain):
            one, other = (self._receivers[a:b] for a, b in zip(firsts[n], stops[n], strict=True))
            shared = np.array(np.intersect1d(one, other, True, True)[1:])[:, : self._count]
            rows[n, :, : shared.shape[1]] = self._rows[firsts[n, :, None] + shared]
        distinct, slots = np.unique(rows, return_inverse=True)
        samples = self._file.read_or_blank(distinct).live_samples()[0]
        zero_nulls(samples)
        return samples[slots.reshape(rows.shape)]
