"""One gather as the page shows it: every file's traces under one filter and one gain.

A gather is a row of cells, which are its traces and the gaps where some are missing. If more cells
are asked for than a page can show, each column that is sent holds the extremes of several.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from seisrobust.arrays import Array, spread_over
from seisrobust.errors import InputError
from seisrobust.qc.measures import clip_level, even_gain
from seisrobust.qc.spectra import Spectra
from seisrobust.segy.headers import Headers
from seisrobust.segy.index import plain
from seisrobust.viewer.catalog import Catalog

_MOST_FREQUENCIES, _MOST_WAVENUMBERS = 400, 160  # that are sent of a spectrum
_USUAL_SPEEDS = 300, 6000  # metres a second, if a gather shows no range of its own


class Look(NamedTuple):
    gain: str = "none"  # or auto, tpow or agc
    amount: float = 0  # the power of time, or the seconds of the AGC
    low: float = 0  # hertz
    high: float = 0


class Display:
    def __init__(self, catalog: Catalog, keys: tuple[str, ...], at: int) -> None:
        self._catalog = catalog
        self._keys = keys
        self._at = at
        self._page = catalog.in_order(keys)[at]
        self._cells, self._axis, self._positions = catalog.laid_out(keys, self._page)
        self._dt = catalog.file.dt or 1

    def traces(self, look: Look, wanted: range) -> tuple[dict[str, Any], Array]:
        """Its description, and some planes of samples.

        The planes are the traces in each file, and then the gain that is for them all. Extremes
        come gained, and are followed by those of the first file less each of the others.
        """
        most = self._catalog.most_traces
        shown = range(len(self._cells))
        if len(shown) > most:
            shown = shown[wanted.start : wanted.stop] or shown
        step = -(-len(shown) // most)
        cells = self._cells[shown.start : shown.stop]
        firsts = np.arange(0, len(cells), step)
        if step == 1:
            files = self._filtered(cells, look)
            gain = self._gain(cells, files[-1], look)
            planes = [*files, gain / clip_level(files[-1] * gain)]
            has_dead = np.asarray(~files.any(axis=2))
        else:
            planes, has_dead = self._extremes(cells, step, look)
        # Each column goes by its first trace, or by a gap if it has none.
        found = np.where(cells >= 0, np.arange(len(cells)), len(cells))
        found = np.minimum.reduceat(found, firsts)
        named = np.where(found < len(cells), found, firsts)
        rows = cells[named]
        with np.errstate(over="ignore"):
            stack = np.array(planes, "<f4")
        facts = {
            "by": self._keys,
            "key": plain(self._page.key),
            "label": self._page.label,
            "at": self._at,
            "count": len(self._catalog.in_order(self._keys)),
            "place": self._catalog.place(self._keys, self._page),
            "cells": len(self._cells),
            "first": shown.start,
            "step": step,
            "rows": rows.tolist(),
            "axis": self._axis,
            "positions": self._positions[shown.start + named].tolist(),
            "offsets": self._offsets(rows).tolist(),
            "versions": self._versions(rows, has_dead),
            "shape": stack.shape,
        }
        return facts, stack

    def _extremes(self, cells: Array, step: int, look: Look) -> tuple[list[Array], Array]:
        """Of each `step` cells; and for each file, whether any of those is dead."""
        size = step * max(self._catalog.most_traces // step, 1)
        planes, has_dead, clips = [], [], []
        for first in range(0, len(cells), size):
            some = cells[first : first + size]
            files = self._filtered(some, look)
            firsts = np.arange(0, len(some), step)
            has_dead.append(np.logical_or.reduceat(~files.any(axis=2), firsts, axis=1))
            with np.errstate(over="ignore"):
                files *= self._gain(some, files[-1], look)
            clips += [clip_level(files[-1])] if files[-1].any() else []
            every = [*files, *(files[0] - files[1:])]
            planes.append([_largest(each, step) for each in every])
        clip = np.median(clips) if clips else 1
        return [*np.concatenate(planes, axis=1) / clip], np.concatenate(has_dead, axis=1)

    def _versions(self, rows: Array, has_dead: Array) -> list[dict[str, Any]]:
        """Each file's own headers and times. Headers that are as in the last file are not sent."""
        catalog = self._catalog
        last: dict[str, Array] = {}
        versions = []
        for file, is_dead in zip(catalog.files[::-1], has_dead[::-1], strict=True):
            own = np.where(rows >= 0, catalog.partners(file, rows), -1)
            headers = file.headers(np.where(own >= 0, own, max(own.max(), 0)))
            values = {key: headers.physical(key) for key in headers.keys}
            changed = {
                key: each for key, each in values.items() if (each != last.get(key, 0)).any()
            }
            last = last or values
            versions.append(
                {
                    "headers": {key: each.tolist() for key, each in changed.items()},
                    "starts": (headers.delay * bool(file.dt)).tolist(),
                    "isAbsent": (own < 0).tolist(),
                    "hasDead": is_dead.tolist(),
                }
            )
        return versions[::-1]

    def spectra(self, look: Look, traces: slice, times: tuple[float, float]) -> dict[str, Any]:
        """Of a box in each file, and of the first less each of the others. They have no gain."""
        cells = self._cells[traces]
        count = min(round((times[1] - times[0]) / self._dt), self._catalog.file.layout.samples)
        if count < 4 or not (cells >= 0).any():
            raise InputError("That box is too small for a spectrum.")
        size = min(len(cells), self._catalog.most_traces)

        def boxes() -> Iterator[list[Array]]:
            for first in np.linspace(0, len(cells) - size, -(-len(cells) // size)).astype(int):
                some = cells[first : first + size]
                files = self._filtered(some, look)
                starts = self._starts(some)[:, None]
                at = np.round((times[0] - starts) / self._dt).astype(int) + np.arange(count)
                inside = at.clip(0, files.shape[2] - 1)
                cut = np.take_along_axis(files, inside[None], 2) * (inside == at)
                yield [*cut, *(cut[0] - cut[1:])]

        step = np.median(np.abs(np.diff(self._positions[traces]))) if len(cells) > 1 else 0
        is_length = self._axis == "offset" and step > 0
        found = Spectra.of_parts(boxes(), self._dt, step if is_length else 1)
        hertz, waves = (
            np.arange(0, len(each), -(-len(each) // most))
            for each, most in zip(found[:2], (_MOST_FREQUENCIES, _MOST_WAVENUMBERS), strict=True)
        )
        planes = np.maximum.reduceat(np.maximum.reduceat(found.planes, waves, 1), hertz, 2)
        return {
            "frequencies": found.frequencies[hertz].tolist(),
            "wavenumbers": found.wavenumbers[waves].tolist(),
            "isLength": bool(is_length),
            "amplitudes": np.maximum.reduceat(found.amplitudes, hertz, 1).round(1).tolist(),
            "planes": planes.round().astype(int).tolist(),
        }

    def semblance(self) -> dict[str, Any]:
        """Of the last file, with the picks that --velocity auto would make on this gather alone."""
        from seisrobust.core.gather import Gather
        from seisrobust.stacking import semblance

        file = self._catalog.file
        rows = self._cells[self._cells >= 0]
        rows = rows[spread_over(len(rows), 240)]
        samples = self._catalog.samples(file, rows)
        starts = self._starts(rows)
        start = np.sort(starts)[len(rows) // 2]
        samples[starts != start] = 0
        gather = Gather(samples, self._offsets(rows)[:, None], self._dt, float(start))
        if not file.dt or len(np.unique(gather.positions[gather.live])) < 4 or len(samples.T) < 32:
            raise InputError("Semblance needs live traces at four offsets or more.")
        usual = _USUAL_SPEEDS[0] * file.metre, _USUAL_SPEEDS[1] * file.metre
        panel = semblance.panel(gather, *(semblance.speed_range([gather]) or usual))
        picks = semblance.picked(panel)
        return {
            "times": panel.times[[0, -1]].tolist(),
            "speeds": panel.speeds[[0, -1]].tolist(),  # between which they rise by a fixed ratio
            "values": (100 * panel.coherence / (panel.coherence.max() or 1)).astype(int).tolist(),
            "picks": [] if picks is None else picks.tolist(),
        }

    def _filtered(self, cells: Array, look: Look) -> Array:
        """As (file, cell, sample), with zeros in the gaps."""
        catalog = self._catalog
        samples = catalog.file.layout.samples
        files = np.zeros((len(catalog.files), len(cells), samples), np.float32)
        if (cells >= 0).any():
            for traces, file in zip(files, catalog.files, strict=True):
                traces[cells >= 0] = catalog.samples(file, cells[cells >= 0])
        if not (look.low or look.high):
            return files
        high = look.high or np.inf
        if look.low >= min(high, 0.5 / self._dt):
            raise InputError(f"The band must rise, and begin below {0.5 / self._dt:g} Hz.")
        if high < (lowest := 0.5 / (samples * self._dt)):
            raise InputError(f"These traces hold nothing under {lowest:.3g} Hz.")
        from seisrobust.core.conditioning import band_passed

        return np.array([band_passed(each, self._dt, look.low, high) for each in files])

    def _gain(self, cells: Array, result: Array, look: Look) -> Array:
        """From the last file, so that the noise that was taken out does not set it."""
        gain: Array | float = 1.0
        if look.gain == "tpow":
            times = self._starts(cells)[:, None] + self._dt * np.arange(result.shape[1])
            gain = (times / (self._dt * result.shape[1])).clip(0) ** min(look.amount, 10)
        elif look.gain == "agc":
            from seisrobust.core.conditioning import agc_gain

            gain = agc_gain(result, self._dt, look.amount)
            gain = np.where(gain > 0, gain, even_gain(result))  # the others show where it is muted
        elif look.gain == "auto":
            gain = even_gain(result)
        return np.broadcast_to(gain, result.shape)

    def _headers(self, cells: Array) -> Headers:
        """A gap takes those of a trace."""
        return self._catalog.file.headers(np.where(cells >= 0, cells, max(cells.max(), 0)))

    def _starts(self, cells: Array) -> Array:
        return self._headers(cells).delay * bool(self._catalog.file.dt)

    def _offsets(self, cells: Array) -> Array:
        """Absolute, as a curve goes by them. A gap lies between its neighbours."""
        headers = self._headers(cells)
        offsets = headers.physical("offset")
        is_placed = all(headers[end + "x"].any() or headers[end + "y"].any() for end in "sg")
        if is_placed and not offsets.any():
            offsets = np.hypot(*headers.source_to_receiver(self._catalog.file.metre))
        known = np.flatnonzero((cells >= 0) | (cells < 0).all())
        return np.abs(np.interp(np.arange(len(cells)), known, offsets[known]))


def _largest(traces: Array, step: int) -> Array:
    """At each time, the sample that is furthest from zero among each `step` traces."""
    whole = np.pad(traces, ((0, -len(traces) % step), (0, 0))).reshape(-1, step, traces.shape[1])
    high = whole.max(axis=1)
    low = whole.min(axis=1)
    return np.where(high >= -low, high, low)
