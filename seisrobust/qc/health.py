"""Shots and channels that are unlike those beside them.

Each trace has a strength, which is its power in the loud windows, and a floor, which is its power
in the quiet ones. What its offset explains is taken off both. A shot or a channel has the median of
its traces, and stands out against the median of its neighbours.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import median_filter

from seisrobust.arrays import Array, Mask, runs, spread_over, zero_constant
from seisrobust.qc import polarity
from seisrobust.qc.findings import Finding, sizeable
from seisrobust.qc.measures import window_powers
from seisrobust.qc.versions import Page
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import Columns

_NEIGHBOURS = 9  # shots or channels, of which the median is what one should be
_LEAST_DB = 8  # by which one stands out
_DEVIATIONS = 4  # likewise: both must be passed
_OFFSET_BINS = 16
_SILENCE = 1e-5  # of a trace's strength, under which one floor is as good as another
_MOST_COMPARED = 96  # traces of a shot, with those of the shot before
_FALLS = 0.6  # rank correlation of strength with nearness to the source, on a line that shows it
_SPELL = 4  # shots in a row on which a channel fails, for that to be told


class Health:
    """Of one file. Its pages are added in order, and are shots if the file has any."""

    def __init__(self, columns: Columns, pages: Sequence[Page]) -> None:
        self._columns = columns
        self._pages = pages
        # For each trace, and NaN for a dead one: levels in dB, and its polarity against the next.
        self.rms, self._strength, self._floor, self._to_next = np.full(
            (4, len(columns["trid"])), np.nan, np.float32
        )
        # For each page: its polarity against the last live one of its kind, and how steadily its
        # strength falls with offset.
        self._to_last: list[float] = []
        self._falls: list[float] = []
        self._last: dict[object, tuple[Array, Array]] = {}

    def add(self, samples: Array, codes: Array) -> None:
        page = self._pages[len(self._to_last)]
        samples = samples * ~np.isin(codes, DEAD_CODES)[:, None]
        zero_constant(samples)
        live = np.flatnonzero(samples.any(axis=1))
        if "fldr" in page.key:
            order = [self._columns[key][page.rows[live]] for key in ("offset", "tracf")]
            live = live[np.lexsort(order)]
        to_last = falls = np.nan
        if len(live):
            rows = page.rows[live]
            peaks = self._measure(rows, samples[live])
            spectra = polarity.spectra_of((samples[live] / peaks[:, None]).astype(np.float32))
            self._to_next[rows[:-1]] = polarity.between(spectra[:-1], spectra[1:])
            offsets = self._columns["offset"][rows]
            to_last = self._against_last(page, offsets if offsets.any() else live, spectra)
            falls = _rank_correlation(self._strength[rows], -np.abs(offsets))
        self._falls.append(falls)
        self._to_last.append(to_last)

    def _measure(self, rows: Array, samples: Array) -> Array:
        """Returns each trace's greatest RMS in any window."""
        powers = np.sort(window_powers(samples))
        peak = powers[:, -1]
        heard = (powers > 0).sum(axis=1)  # a mute is no floor
        each = np.arange(len(rows))
        floor = powers[each, heard // 4 - heard]
        # The loudest window alone may hold a spike, or the trigger's crosstalk.
        strength = np.sqrt(peak * powers[each, -np.minimum(heard, 2)])
        levels = 10 * np.log10([powers.mean(axis=1), strength, floor + _SILENCE * peak])
        self.rms[rows], self._strength[rows], self._floor[rows] = levels
        return np.sqrt(peak)

    def _against_last(self, page: Page, places: Array, spectra: Array) -> float:
        last = self._last.get(_kind(page))
        self._last[_kind(page)] = places, spectra
        for oldest in [*self._last][:-_NEIGHBOURS]:
            del self._last[oldest]
        if not last:
            return np.nan
        some = spread_over(len(places), _MOST_COMPARED)
        nearest = np.abs(places[some, None] - last[0]).argmin(axis=1)
        return float(np.mean(polarity.between(spectra[some], last[1][nearest])))

    def findings(self) -> list[Finding]:
        """Among the pages so far: the gathers, and then the channels."""
        pages = self._pages[: len(self._to_last)]
        if not pages:
            return []
        rows = np.concatenate([page.rows for page in pages])
        levels = np.array(
            [self._beyond_offset(each, rows) for each in (self._strength, self._floor)]
        )
        kinds: dict[object, list[int]] = {}
        for at in sizeable(pages):
            kinds.setdefault(_kind(pages[at]), []).append(at)
        findings = []
        for places in kinds.values():
            own = [pages[at] for at in places]
            medians = np.array([_medians(levels[:, page.rows]) for page in own])
            is_misplaced = self._misplaced(places)
            links = np.array([self._to_last[at] for at in places])
            found = {at: (kind, detail) for at, kind, detail in _unlike(medians, links)}
            for at in np.flatnonzero(is_misplaced).tolist():
                found[at] = "misplaced", "it is not loudest where its offsets put the source"
            findings += [Finding(own[at].key, *found[at], int(own[at].rows[0])) for at in found]
            if "fldr" in own[0].key:
                for page, median in zip(own, medians, strict=True):
                    levels[:, page.rows] -= median[:, None]
                is_sound = np.isfinite(medians[:, 0]) & ~is_misplaced
                shots = [own[at] for at in np.flatnonzero(is_sound)]
                findings += self._of_channels(shots, levels)
        return [*{repr(each[:3]): each for each in findings}.values()]

    def _misplaced(self, places: list[int]) -> Mask:
        """Its strength has a peak, as a shot's does, but does not fall with offset."""
        falls = np.array([self._falls[at] for at in places])
        if "fldr" not in self._pages[places[0]].key or not np.isfinite(falls).any():
            return np.zeros(len(places), bool)
        usual = np.nanmedian(falls)
        found = (usual > _FALLS) & (falls < usual - _FALLS)
        for at in np.flatnonzero(found):
            strength = self._strength[self._pages[places[at]].rows]
            found[at] = np.ptp(np.nanquantile(strength, [0.5, 0.95])) > _LEAST_DB
        return found

    def _of_channels(self, shots: list[Page], levels: Array) -> list[Finding]:
        if not shots:
            return []
        rows = np.concatenate([each.rows for each in shots])
        numbers, channel = np.unique(self._columns["tracf"][rows], return_inverse=True)
        shot = np.repeat(np.arange(len(shots)), [len(each.rows) for each in shots])
        table = np.full((len(shots), min(len(numbers), 2 * len(rows) // len(shots))), -1)
        if not 1 < len(numbers) == table.shape[1]:
            return []  # tracf counts something else
        table[shot, channel] = rows
        if np.sum(table >= 0) < 0.9 * len(rows):
            return []  # or it repeats within a shot
        by_shot = np.where(table >= 0, levels[:, table], np.nan)

        medians = np.array([_medians(by_shot[..., at]) for at in range(len(numbers))])
        to_next = np.where(table >= 0, self._to_next[table], np.nan)
        links = np.full(len(numbers), np.nan)
        live = np.flatnonzero(np.isfinite(medians[:, 0]))
        links[live[1:]] = [_medians(to_next[None, :, at])[0] for at in live[:-1]]
        whole = {at: (kind, detail) for at, kind, detail in _unlike(medians, links)}

        findings = []
        for at, kind, spells in _spells(by_shot, table >= 0):
            if at in whole and whole[at][0] == kind:
                del whole[at]
            parts = [_from_shot(shots, *spell) for spell in spells[:3]]
            detail = ", ".join(parts) + (", and later" if len(spells) > 3 else "")
            findings.append(Finding({"tracf": float(numbers[at])}, kind, detail))
        findings += [Finding({"tracf": float(numbers[at])}, *whole[at]) for at in whole]
        return sorted(findings, key=lambda each: each.key["tracf"])

    def _beyond_offset(self, levels: Array, rows: Array) -> Array:
        offsets = np.abs(self._columns["offset"])
        rows = rows[np.isfinite(levels[rows])]
        if not len(rows):
            return levels
        # Each holds several offsets, or it would explain away a streamer's bad channel.
        count = np.clip(len(np.unique(offsets[rows])) // (_NEIGHBOURS // 2 + 1), 1, _OFFSET_BINS)
        bins = np.array_split(rows[np.lexsort([levels[rows], offsets[rows]])], count)
        middles, usual = np.array([(np.median(offsets[e]), np.median(levels[e])) for e in bins]).T
        return np.asarray(levels - np.interp(offsets, middles, usual), np.float32)


def _kind(page: Page) -> object:
    """The same for pages that differ in their first key alone, as those of one streamer do."""
    return *[*page.key.values()][1:], page.part


def _medians(values: Array) -> Array:
    """Of each row, over the places where the first is finite."""
    known = values[:, np.isfinite(values[0])]
    return np.asarray(np.median(known, axis=1) if known.size else np.full(len(values), np.nan))


def _rank_correlation(first: Array, second: Array) -> float:
    if len(first) < _NEIGHBOURS or not np.ptp(second):
        return np.nan
    return float(np.corrcoef(first.argsort().argsort(), second.argsort().argsort())[0, 1])


def _unlike(levels: Array, links: Array) -> Iterator[tuple[int, str, str]]:
    """`levels` has rows of strength and floor; `links` the polarity against the live one before."""
    live = np.isfinite(levels[:, 0])
    for at in np.flatnonzero(~live):
        yield int(at), "dead", ""
    places = np.flatnonzero(live).tolist()
    if len(places) < 3:
        return
    excess = levels[live] - median_filter(levels[live], (_NEIGHBOURS, 1), mode="mirror")
    excess = np.column_stack([excess, excess[:, 1] - excess[:, 0]])
    limits = np.maximum(_LEAST_DB, _DEVIATIONS * 1.48 * np.median(np.abs(excess), axis=0))
    is_odd = (np.abs(excess) > limits).any(axis=1)
    for at in np.flatnonzero(is_odd):
        strength, floor, rise = excess[at]
        if floor > limits[1] and rise > _LEAST_DB / 2:
            yield places[at], "noisy", f"its quiet times are {floor:.0f} dB over its neighbours'"
        elif abs(strength) > limits[0]:
            kind, side = ("weak", "under") if strength < 0 else ("strong", "over")
            yield places[at], kind, f"{abs(strength):.0f} dB {side} its neighbours"
    for turned in polarity.reversed_runs(links[live][1:]):
        if not is_odd[turned]:  # then it may hold no signal to judge by
            yield places[turned], "reversed", "its polarity is the opposite of its neighbours'"


def _from_shot(shots: list[Page], first: int, last: int) -> str:
    end = "on" if last == len(shots) - 1 else f"to {shots[last].key['fldr']:.10g}"
    return f"from fldr {shots[first].key['fldr']:.10g} {end}"


def _spells(levels: Array, is_present: Mask) -> Iterator[tuple[int, str, Array]]:
    """Channels that fail on some shots in a row, and not on all; and the first and last of each.

    `levels` is (strength or floor, shot, channel). One trace is less sure than a median of many, so
    it must stand out twice as far.
    """
    known = np.nan_to_num(levels)
    strength, floor = known - median_filter(known, (1, 1, _NEIGHBOURS), mode="mirror")
    is_dead = np.isnan(levels[0])
    faults = {
        "dead": is_dead,
        "weak": ~is_dead & (strength < -2 * _LEAST_DB),
        "noisy": ~is_dead & (floor > 2 * _LEAST_DB) & (floor - strength > _LEAST_DB),
    }
    for kind, fails in faults.items():
        for channel in np.flatnonzero((fails & is_present).sum(axis=0) >= _SPELL).tolist():
            shots = np.flatnonzero(is_present[:, channel])
            own = fails[shots, channel]
            if kind != "dead":  # a shot or two may hide it
                own = median_filter(own, 5, mode="mirror")
            spans = runs(np.diff(own, prepend=not own[0]))
            spells = spans[own[spans[:, 0]] & (np.diff(spans)[:, 0] >= _SPELL)]
            if len(spells) and np.sum(~own) >= (1 if kind == "dead" else _SPELL):
                yield channel, kind, shots[spells - [0, 1]]
