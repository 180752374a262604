"""Measures of every gather, taken in the background, and the list of those to look at first."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from seisrobust.arrays import Array, label, spread_over
from seisrobust.qc.findings import Finding, outstanding
from seisrobust.qc.health import Health
from seisrobust.qc.measures import Sums
from seisrobust.segy.index import plain
from seisrobust.viewer.catalog import Catalog

_MOST_POINTS = 600  # of each kind, on the map


class Overview:
    """Later files are measured against the first. The first and the last are searched.

    It goes shot by shot if the files have shots, however they are sorted.
    """

    def __init__(self, catalog: Catalog, warnings: list[Finding]) -> None:
        self._catalog = catalog
        self._keys, self._pages = catalog.by_shot()
        files = catalog.files
        self._health = {at: Health(catalog.columns, self._pages) for at in (0, len(files) - 1)}
        self._changes: list[list[dict[str, float]]] = [[] for _ in files[1:]]
        self._warnings = [each for each in map(self._in_our_keys, warnings) if each]
        self._cells: list[Array] = []  # of each page that is measured

    @property
    def progress(self) -> float:
        return len(self._cells) / len(self._pages)

    def measure(self, may_go_on: Callable[[], bool]) -> None:
        catalog = self._catalog
        for page in self._pages:
            if not may_go_on():
                return
            first = None
            for at, file in enumerate(catalog.files):
                file.check_unchanged(throughout=False)
                samples = catalog.samples(file, page.rows)
                if at in self._health:
                    rows = catalog.partners(file, page.rows)
                    self._health[at].add(samples, file.headers(rows.clip(0))["trid"])
                if first is None:
                    first = samples
                else:
                    self._changes[at - 1].append(Sums.of_change(first, samples).change)
            self._cells.append(catalog.laid_out(self._keys, page).cells)

    def as_json(self, columns: int, rows: int) -> dict[str, Any]:
        cells = self._cells[:]
        edges = np.arange(0, len(self._pages), -(-len(self._pages) // columns))
        longest = max(map(len, cells), default=1)
        places = np.arange(0, longest, -(-longest // rows))
        pages = [self._pages[at] for at in edges]
        return {
            "by": self._keys,
            "places": edges.tolist(),
            "labels": [each.label for each in pages],
            "rows": [int(each.rows[0]) for each in pages],
            "keys": [next(iter(each.key.values()), each.part + 1) for each in pages],
            "rms": {
                at: _extremes(each.rms, cells, edges, places) for at, each in self._health.items()
            },
            "traces": (places + 1).tolist(),
            "changes": [_peaks(each[: len(cells)], edges) for each in self._changes],
            "map": self._map(),
            "findings": [
                each._asdict() | {"key": plain(each.key), "label": label(each.key)}
                for each in self._findings()
            ],
            "warned": self._warned_places(),
        }

    def _findings(self) -> list[Finding]:
        first, *last = (each.findings() for each in self._health.values())
        stays = {(label(each.key), each.kind) for each in (last[0] if last else first)}
        mended = [
            each._replace(detail="; ".join(filter(None, [each.detail, "only in the first file"])))
            for each in first
            if (label(each.key), each.kind) not in stays
        ]
        worst = outstanding(self._pages, self._changes[-1]) if self._changes else []
        of_job = [each for each in self._warnings if each.kind == "job"]
        warned = self._warnings[len(of_job) :]
        return [*of_job, *(last[0] if last else first), *warned, *mended, *worst]

    def _in_our_keys(self, finding: Finding) -> Finding | None:
        """None if it is of gathers that these files do not have, as a later step's may be."""
        columns = self._catalog.columns
        key = {name: value for name, value in finding.key.items() if name in columns}
        if finding.key and not (key and all(key[name] in columns[name] for name in key)):
            return None
        return finding._replace(key=key)

    def _warned_places(self) -> list[int]:
        warned = {label(each.key) for each in self._warnings if each.kind != "job"}
        return [at for at, page in enumerate(self._pages) if label(page.key) in warned]

    def _map(self) -> dict[str, Any]:
        """Each point has a row of the file, which leads to its gather."""
        columns, points = self._catalog.columns, {}
        for name, (x, y) in {"sources": ("sx", "sy"), "receivers": ("gx", "gy")}.items():
            places, rows = np.unique(columns[x] + 1j * columns[y], return_index=True)
            some = spread_over(len(rows), _MOST_POINTS) if places.any() else rows[:0]
            found = {"x": places.real, "y": places.imag, "rows": rows}
            points[name] = {key: each[some].tolist() for key, each in found.items()}
        return points


def _extremes(rms: Array, cells: list[Array], edges: Array, places: Array) -> list[list[Any]]:
    """For each group of gathers and of traces, the level in dB that is furthest from the usual.

    A dead trace is the furthest of all, and has none.
    """
    if not cells:
        return []
    levels = np.full((len(cells), max(map(len, cells))), np.nan, np.float32)
    for row, own in zip(levels, cells, strict=True):
        row[: len(own)] = np.where(own >= 0, np.nan_to_num(rms[own], nan=-np.inf), np.nan)

    def reduced(how: np.ufunc, values: Array) -> Array:
        return how.reduceat(how.reduceat(values, edges[edges < len(cells)]), places, axis=1)

    high = reduced(np.fmax, levels)
    low = reduced(np.fmin, levels)
    is_live = np.isfinite(levels)
    means = reduced(np.add, np.where(is_live, levels, 0)) / reduced(np.add, 1.0 * is_live).clip(1)
    usual = median_filter(means, (5, 3), mode="mirror")
    chosen = np.where(high - usual > usual - low, high, low).round()
    return np.where(np.isfinite(chosen), chosen.astype(object), None).tolist()  # type: ignore[call-overload]


def _peaks(changes: list[dict[str, float]], edges: Array) -> dict[str, list[float]]:
    """The greatest of each column's gathers, so that none hides among the others."""
    return {
        name: np.maximum.reduceat([each[name] for each in changes], edges[edges < len(changes)])
        .round(4)
        .tolist()
        for name in (changes[0] if changes else ())
    }
