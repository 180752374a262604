"""Triggered records, read as if each source had a record of its own."""

import logging
from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, Mask, spread_over
from seisrobust.core.artefacts import zero_nulls
from seisrobust.deblending import log_check
from seisrobust.errors import InputError
from seisrobust.operators.blending import shifted
from seisrobust.segy.headers import Headers
from seisrobust.segy.index import Columns, is_auxiliary
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.segy.samples import FORMATS, IEEE
from seisrobust.survey import positions
from seisrobust.survey.dithers import Dithers

log = logging.getLogger(__name__)
_RECORDS = 64  # that the log is checked on
_CHANNELS = 4  # of each of them


def by_source(file: SeismicFile, dithers: Dithers) -> SeismicFile:
    """The file itself, if its records already have one source each."""
    dithers.check_unit(file.layout.samples * file.require_dt())
    columns = file.columns(["ep", *positions.KEYS])
    seismic = ~is_auxiliary(columns["trid"])
    fired = np.unique((columns["fldr"] + 1j * columns["ep"])[seismic])
    if (np.diff(fired.real) == 0).any() and (dithers.rows(fired.real, fired.imag) >= 0).all():
        return file
    parted = BySource(file, dithers, columns)
    _check_log(file, dithers, columns)
    return parted


def _check_log(file: SeismicFile, dithers: Dithers, columns: Columns) -> None:
    """On a few channels of each source's first records."""
    rows = np.flatnonzero(~is_auxiliary(columns["trid"]))
    rows = rows[np.argsort(columns["fldr"][rows], kind="stable")]
    shots, first, sizes = np.unique(columns["fldr"][rows], return_index=True, return_counts=True)
    for source in np.unique(dithers.sources):
        firings = dithers.rows(shots, np.full(len(shots), source))
        some = np.flatnonzero(firings >= 0)[:_RECORDS]
        delays = dithers.delays[firings[some]]
        if len(some) <= log_check.FEWEST or not np.ptp(delays):
            continue
        channels = spread_over(sizes[some].min(), _CHANNELS)
        records = file.read(rows[first[some] + channels[:, None]].ravel()).live_samples()[0]
        records = records.reshape(len(channels), len(some), -1) / (np.abs(records).max() or 1)
        if reading := log_check.better_reading(records, delays / file.require_dt()):
            log.warning(f"{dithers.name}: the data has source {source} line up better {reading}")
            return


def _copies(records: Array, seismic: Mask, dithers: Dithers) -> tuple[Array, Array]:
    """For each new trace, the row that it is made from and its firing; -1 if it is auxiliary."""
    first_firing = np.full(len(records), -1)
    after_last = np.zeros(len(records), int)
    first_firing[seismic], after_last[seismic] = dithers.spans(records[seismic])
    rows = np.repeat(np.arange(len(records)), after_last - first_firing)
    nth_source = np.arange(len(rows)) - np.searchsorted(rows, rows)
    firings = first_firing[rows] + nth_source

    # Records stay in the order in which they first appear.
    _, first_row, record = np.unique(records, return_index=True, return_inverse=True)
    order = np.lexsort((nth_source, first_row[record][rows]))
    return rows[order], firings[order].astype(np.int32)


class BySource(SeismicFile):
    """In the order of record, source and channel, each moved to its source's time zero.

    What lies outside the record is zero. Auxiliary traces come once, with the first source.
    """

    def __init__(self, file: SeismicFile, dithers: Dithers, columns: Columns) -> None:
        vars(self).update(vars(file), _known=None)
        self._file = file
        self._dithers = dithers
        self.firsts = None
        if FORMATS[file.layout.format].kind != "f":
            self.layout = replace(file.layout, format=IEEE)
        seismic = ~is_auxiliary(columns["trid"])
        self._rows, self._firings = _copies(columns["fldr"], seismic, dithers)
        self.traces = len(self._rows)
        self._is_signed = bool((columns["offset"] < 0).any())
        self._has_receivers = bool(columns["gx"].any() or columns["gy"].any())
        self._has_receivers &= not positions.is_one_place_a_shot(columns, seismic)
        if not dithers.coordinates:
            log.warning(
                f"{dithers.name}: it has no sx and sy, so every source keeps its record's "
                "coordinates and offsets"
            )
        elif not self._has_receivers:
            log.warning(
                f"{file.name}: gx and gy do not place its receivers, so its offsets "
                "stay the record's"
            )
        else:
            self._check_frame()

    def _check_frame(self) -> None:
        rows = self._rows_from_all_over()
        stated = np.abs(self._file.headers(self._rows[rows])["offset"]).max()
        heard = self.layout.samples * self.require_dt()
        offsets = self.headers(rows[self._firings[rows] >= 0])["offset"]
        positions.check_frame(self._dithers.name, offsets, heard, stated)

    def read(self, rows: Array) -> Traces:
        distinct, slots = np.unique(self._rows[rows], return_inverse=True)
        recorded = self._file.read(distinct)
        samples = recorded.samples()[slots]
        headers = recorded.headers.take(slots)
        headers["trwf"] = np.where(headers.weights == 1, headers["trwf"], 0)
        shifts = self._dithers.delays[self._firings[rows]] / self.require_dt()
        is_seismic = self._firings[rows] >= 0
        is_live = (samples != samples[:, :1]).any(axis=1)
        moves = is_seismic & is_live & (shifts != 0)
        if moves.any():
            moving = samples[moves]
            zero_nulls(moving)
            samples[moves] = shifted(moving, -shifts[moves])
        records = np.empty(len(rows), self.layout.record)
        records["header"] = self._of_sources(headers, rows).raw
        records["samples"] = samples
        return Traces(records, self.layout)

    def headers(self, rows: Array) -> Headers:
        own = self._file.headers(self._rows[rows])
        return self._of_sources(own.take(np.arange(len(rows))), rows)

    def check_unchanged(self, throughout: bool = True) -> None:
        self._file.check_unchanged(throughout)

    def check_lengths(self, rows: Array) -> None:
        self._file.check_lengths(self._rows[rows])

    def _of_sources(self, headers: Headers, rows: Array) -> Headers:
        headers["tracl"] = headers["tracr"] = rows + 1
        seismic = self._firings[rows] >= 0
        some = headers.take(seismic)
        firings = self._firings[rows][seismic]
        some["ep"] = self._dithers.sources[firings]
        for key in ("muts", "mute"):  # the samples have moved
            times = some.physical(key)
            moved = (times - 1000 * self._dithers.delays[firings]).clip(0)
            some.set_physical(key, np.where(times, moved, 0))
        try:
            self._move_source(some, firings)
        except InputError as cause:
            raise InputError(f"{self._dithers.name}: {cause}") from None
        headers.raw[seismic] = some.raw
        return headers

    def _move_source(self, headers: Headers, firings: Array) -> None:
        """Offsets keep the file's sense of their sign."""
        east, north = headers.source_to_receiver(self.metre)
        was_placed = (headers["sx"] != 0) | (headers["sy"] != 0)
        for key, values in self._dithers.coordinates.items():
            headers.set_physical(key, values[firings])
        if not (self._dithers.coordinates and self._has_receivers):
            return
        across, up = headers.source_to_receiver(self.metre)
        is_turned = was_placed & (east * across + north * up < 0)
        side = np.where(is_turned, -headers["offset"], headers["offset"])
        side = np.where(side != 0, side, np.where(across != 0, across, up))
        offsets = np.copysign(np.hypot(across, up), side if self._is_signed else 1)
        is_lost = (headers["trid"] == 2) & (headers["gx"] == 0) & (headers["gy"] == 0)
        headers.set_physical("offset", np.where(is_lost, headers.physical("offset"), offsets))
        if not headers.is_su:
            is_set = (headers["cdpx"] != 0) | (headers["cdpy"] != 0)
            for key, middle in (("cdpx", "mx"), ("cdpy", "my")):
                headers.set_along_ground(key, headers.physical(middle) * is_set)
