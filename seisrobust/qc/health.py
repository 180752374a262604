"""Shots and channels that are unlike those beside them: dead, weak, strong, noisy or reversed.

Each trace has a strength, which is its greatest power in any window, and a floor, which is its
power in the quiet ones. What its offset explains is taken off both. A shot or a channel has the
median of its traces, and stands out against the median of its neighbours.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import median_filter, uniform_filter1d

from seisrobust.arrays import Array, spread_over, zero_constant
from seisrobust.qc.findings import Finding, sizeable
from seisrobust.qc.measures import window_powers
from seisrobust.qc.versions import Page
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import Columns, grouped

_NEIGHBOURS = 9  # shots or channels, of which the median is what one should be
_LEAST_DB, _DEVIATIONS = 8, 4  # by which one stands out: both must be passed
_OFFSET_BINS = 16
_SILENCE = 1e-5  # of a trace's strength, under which one floor is as good as another
_MOST_COMPARED = 96  # traces of a shot, with those of the shot before
_LAGS = 0.04  # of the record, by which neighbours' arrivals may differ
_CLEAR = 0.03  # polarity that neighbours must usually show, for a reversed one to be told


class Health:
    """Of one file. Its pages are added in order."""

    def __init__(self, columns: Columns, pages: Sequence[Page]) -> None:
        self._columns, self._pages = columns, pages
        # In dB for each trace, and NaN for a dead one; the last is its polarity against the next.
        self.rms, self._strength, self._floor, self._to_next = np.full(
            (4, len(columns["trid"])), np.nan, np.float32
        )
        self._to_last: list[
            float
        ] = []  # each page's polarity against the last live one of its kind
        self._last: dict[object, tuple[Array, Array]] = {}

    def add(self, samples: Array, codes: Array) -> None:
        page = self._pages[len(self._to_last)]
        samples = samples * ~np.isin(codes, DEAD_CODES)[:, None]
        zero_constant(samples)
        live = np.flatnonzero(samples.any(axis=1))
        if "fldr" in page.key:
            live = live[np.argsort(self._columns["tracf"][page.rows[live]], kind="stable")]
        rows, samples, polarity = page.rows[live], samples[live], np.nan
        if len(live):
            powers = window_powers(samples)
            heard = np.sort(np.where(powers > 0, powers, np.inf))  # a mute is no floor
            floor = heard[np.arange(len(rows)), (powers > 0).sum(axis=1) // 4]
            peak = powers.max(axis=1)
            levels = 10 * np.log10([powers.mean(axis=1), peak, floor + _SILENCE * peak])
            self.rms[rows], self._strength[rows], self._floor[rows] = levels
            spectra, length = _spectra(samples / np.sqrt(peak)[:, None])
            self._to_next[rows[:-1]] = _polarity(spectra[:-1], spectra[1:], length)
            where = self._columns["offset"][rows]
            where = where if where.any() else live
            if last := self._last.get(kind := _kind(page)):
                some = spread_over(len(rows), _MOST_COMPARED)
                nearest = np.abs(where[some, None] - last[0]).argmin(axis=1)
                polarity = float(np.mean(_polarity(spectra[some], last[1][nearest], length)))
            self._last[kind] = where, spectra
            for oldest in [*self._last][:-_NEIGHBOURS]:
                del self._last[oldest]
        self._to_last.append(polarity)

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
            links = np.array([self._to_last[at] for at in places])
            findings += [
                Finding(own[at].key, kind, detail, own[at].part)
                for at, kind, detail in _unlike(medians, links)
            ]
            if "fldr" in own[0].key:
                for page, median in zip(own, medians, strict=True):
                    levels[:, page.rows] -= median[:, None]
                findings += self._of_channels(np.concatenate([each.rows for each in own]), levels)
        return [*{repr(each): each for each in findings}.values()]

    def _of_channels(self, rows: Array, levels: Array) -> list[Finding]:
        numbers = self._columns["tracf"]
        order, spans = grouped(rows, {"tracf": numbers})
        channels = sorted((order[slice(*span)] for span in spans), key=lambda own: numbers[own[0]])
        if len(channels) < 2 or 2 * len(channels) > len(rows) > len(channels):
            return []  # tracf counts something else
        medians = np.array([_medians(levels[:, each]) for each in channels])
        heard = np.array([np.isfinite(levels[0, each]).mean() for each in channels])
        medians[heard < heard.max() / 2] = np.nan
        to_next = np.array([_medians(self._to_next[None, each])[0] for each in channels])
        links, live = np.full(len(channels), np.nan), np.flatnonzero(np.isfinite(medians[:, 0]))
        links[live[1:]] = to_next[live[:-1]]
        return [
            Finding({"tracf": float(numbers[channels[at][0]])}, kind, detail)
            for at, kind, detail in _unlike(medians, links)
        ]

    def _beyond_offset(self, levels: Array, rows: Array) -> Array:
        offsets, rows = np.abs(self._columns["offset"]), rows[np.isfinite(levels[rows])]
        if not len(rows):
            return levels
        # Each holds several offsets, or it would explain away a streamer's bad channel.
        count = np.clip(len(np.unique(offsets[rows])) // (_NEIGHBOURS // 2 + 1), 1, _OFFSET_BINS)
        bins = np.array_split(rows[np.argsort(offsets[rows])], count)
        middles, usual = np.array([(np.median(offsets[e]), np.median(levels[e])) for e in bins]).T
        return np.asarray(levels - np.interp(offsets, middles, usual), np.float32)


def _kind(page: Page) -> object:
    """The same for pages that differ in their first key alone, as those of one streamer do."""
    return *[*page.key.values()][1:], page.part


def _medians(values: Array) -> Array:
    """Of each row, over the places where the first is finite."""
    known = values[:, np.isfinite(values[0])]
    return np.asarray(np.median(known, axis=1) if known.size else np.full(len(values), np.nan))


def _spectra(traces: Array) -> tuple[Array, int]:
    """Under a gain, so that the direct wave does not decide alone."""
    traces, count = traces.astype(np.float32), traces.shape[1]
    power = uniform_filter1d(traces**2, max(count // 8, 1))
    length = next_fast_len(round(count * (1 + _LAGS)) + 1, real=True)
    return rfft(traces / np.sqrt(np.abs(power) + 1e-6), length), length


def _polarity(first: Array, second: Array, length: int) -> Array:
    """From 1 if their correlation has only a peak, to −1 if it has only a trough."""
    cross = first * second.conj()
    lags = irfft(cross / (np.sqrt(np.abs(cross)) + 1e-20), length)
    near = np.roll(lags, reach := max(round(_LAGS * length), 1), axis=1)[:, : 2 * reach + 1]
    high, low = near.max(axis=1).clip(0), near.min(axis=1).clip(max=0)
    return np.asarray((high + low) / (high - low + 1e-30))


def _unlike(levels: Array, links: Array) -> Iterator[tuple[int, str, str]]:
    """`levels` has rows of strength and floor; `links` the polarity against the live one before."""
    live = np.isfinite(levels[:, 0])
    for at in np.flatnonzero(~live):
        yield int(at), "dead", ""
    if len(places := np.flatnonzero(live)) < 3:
        return
    excess = levels[live] - median_filter(levels[live], (_NEIGHBOURS, 1), mode="mirror")
    excess = np.column_stack([excess, excess[:, 1] - excess[:, 0]])
    limits = np.maximum(_LEAST_DB, _DEVIATIONS * 1.48 * np.median(np.abs(excess), axis=0))
    for at in np.flatnonzero(is_odd := (np.abs(excess) > limits).any(axis=1)):
        strength, floor, rise = excess[at]
        if floor > limits[1] and rise > _LEAST_DB / 2:
            yield (
                int(places[at]),
                "noisy",
                f"its quiet times are {floor:.0f} dB over its neighbours'",
            )
        elif abs(strength) > limits[0]:
            kind, side = ("weak", "under") if strength < 0 else ("strong", "over")
            yield int(places[at]), kind, f"{abs(strength):.0f} dB {side} its neighbours"
    for turned in _reversed(links[live][1:]):
        if not is_odd[turned]:  # then it may hold no signal to judge by
            yield int(places[turned]), "reversed", "its polarity is the opposite of its neighbours'"


def _reversed(links: Array) -> Iterator[int]:
    """Short runs between two turns of polarity, or between one turn and an end."""
    if not (usual := _medians(links[None])[0]) > _CLEAR:
        return
    turns = (np.flatnonzero(links < -usual / 3) + 1).tolist()
    while turns:
        first = turns.pop(0)
        if turns and turns[0] - first <= _NEIGHBOURS // 2:
            yield from range(first, turns.pop(0))
        elif first in (1, len(links)):
            yield 0 if first == 1 else first
