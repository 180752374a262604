"""Measures of every gather, taken in the background, and the list of those to look at first."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seisrobust.arrays import Array, label, spread_over
from seisrobust.qc.findings import Finding, outstanding
from seisrobust.qc.health import Health
from seisrobust.qc.measures import Sums
from seisrobust.segy.index import plain
from seisrobust.viewer.catalog import Catalog

_MOST_COLUMNS, _MOST_ROWS = 1000, 240  # of the picture of RMS
_MOST_POINTS, _MOST_FINDINGS = 600, 300


class Overview:
    """Later files are measured against the first. The first and the last are searched."""

    def __init__(self, catalog: Catalog, warnings: list[Finding]) -> None:
        self._catalog, self._pages = catalog, catalog.in_order(catalog.keys)
        files = catalog.files
        self._health = {at: Health(catalog.columns, self._pages) for at in (0, len(files) - 1)}
        self._changes: list[list[dict[str, float]]] = [[] for _ in files[1:]]
        self._warnings = [each for each in map(self._in_our_keys, warnings) if each]
        self._places = spread_over(max(len(page.rows) for page in self._pages), _MOST_ROWS)
        self.done = 0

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
            self.done += 1

    def as_json(self) -> dict[str, Any]:
        done, findings = self.done, self._findings()
        edges = np.arange(0, len(self._pages), -(-len(self._pages) // _MOST_COLUMNS))
        return {
            "labels": [self._pages[at].label for at in edges],
            "places": edges.tolist(),
            "keys": [next(iter(self._pages[at].key.values()), 0) for at in edges],
            "rms": {at: self._rms(each, edges, done) for at, each in self._health.items()},
            "traces": (self._places + 1).tolist(),
            "changes": [_peaks(each[:done], edges) for each in self._changes],
            "map": self._map(),
            "findings": [
                each._asdict() | {"key": plain(each.key), "label": label(each.key)}
                for each in findings[:_MOST_FINDINGS]
            ],
            "found": len(findings),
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
        return [*(last[0] if last else first), *self._warnings, *mended, *worst]

    def _in_our_keys(self, finding: Finding) -> Finding | None:
        """None if it is of gathers that these files do not have, as a later step's may be."""
        columns = self._catalog.columns
        key = {name: value for name, value in finding.key.items() if name in columns}
        if finding.key and not (key and all(key[name] in columns[name] for name in key)):
            return None
        return finding._replace(key=key)

    def _warned_places(self) -> list[int]:
        warned = {label(each.key) for each in self._warnings}
        return [at for at, page in enumerate(self._pages) if label(page.key) in warned]

    def _rms(self, health: Health, edges: Array, done: int) -> list[list[int | None]]:
        """In dB, for each column's first gather and each trace's place in it."""
        places, columns = self._places, list[list[int | None]]()
        for at in edges[edges < done]:
            rows = self._catalog.laid_out(self._catalog.keys, self._pages[at])
            levels = health.rms[rows[places[places < len(rows)]]].round().tolist()
            columns.append([None if np.isnan(each) else int(each) for each in levels])
        return columns

    def _map(self) -> dict[str, Any]:
        """Each point has a row of the file, which leads to its gather."""
        columns, points = self._catalog.columns, {}
        for name, (x, y) in {"sources": ("sx", "sy"), "receivers": ("gx", "gy")}.items():
            places, rows = np.unique(columns[x] + 1j * columns[y], return_index=True)
            some = spread_over(len(rows), _MOST_POINTS) if places.any() else rows[:0]
            found = {"x": places.real, "y": places.imag, "rows": rows}
            points[name] = {key: each[some].tolist() for key, each in found.items()}
        return points


def _peaks(changes: list[dict[str, float]], edges: Array) -> dict[str, list[float]]:
    """The greatest of each column's gathers, so that none hides among the others."""
    return {
        name: np.maximum.reduceat([each[name] for each in changes], edges[edges < len(changes)])
        .round(4)
        .tolist()
        for name in (changes[0] if changes else ())
    }
