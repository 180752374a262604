"""SPS, the SEG's files of sources, receivers and their relations: its first layout, and 2.1."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.points import FOOT
from seisrobust.survey.header_table import HeaderTable
from seisrobust.survey.table import text_of

Columns = tuple[int, int]  # the first and the last, from 1
Station = tuple[str | float, float, float]  # line, point and index
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
_STATES_REVISED = re.compile(r"(?mi)^H00.*(SPS\D{0,3}|\s)0*2\.1(?![\d.])")
_UNITS = {"metre|meter": 1, "(us|american|survey).*f(ee|oo)?t": 1200 / 3937, "f(ee|oo)?t": FOOT}
_PLACE = {"x": (47, 55), "y": (56, 65), "elev": (66, 71)}


class _Layout(NamedTuple):
    point: tuple[Columns, ...]  # line, point and index
    record: Columns
    source: tuple[Columns, ...]
    channels: tuple[Columns, ...]  # from, to and step
    receivers: tuple[Columns, ...]  # line, from, to and index


_FIRST = _Layout(
    ((2, 17), (18, 25), (26, 26)),
    (8, 11),
    ((14, 29), (30, 37), (38, 38)),
    ((39, 42), (43, 46), (47, 47)),
    ((48, 63), (64, 71), (72, 79), (80, 80)),
)
_REVISED = _Layout(
    ((2, 11), (12, 21), (24, 24)),
    (8, 15),
    ((18, 27), (28, 37), (38, 38)),
    ((39, 43), (44, 48), (49, 49)),
    ((50, 59), (60, 69), (70, 79), (80, 80)),
)


class _Card(NamedTuple):
    where: str
    text: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def cell(self, columns: Columns) -> str:
        return self.text[columns[0] - 1 : columns[1]].strip()

    def number(self, columns: Columns, blank: float | None = None) -> float:
        if not (cell := self.cell(columns)) and blank is not None:
            return blank
        if not _NUMBER.fullmatch(cell):
            raise self.fault(f"columns {columns[0]}-{columns[1]} hold {cell!r}, which is no number")
        return float(cell)

    def station(self, line: Columns, point: Columns, index: Columns) -> Station:
        name = self.cell(line)
        return (
            float(name) if _NUMBER.fullmatch(name) else name,
            self.number(point),
            self.number(index, 1),
        )


def read_sps(sources: Path, receivers: Path, relations: Path, length_unit: str = "") -> HeaderTable:
    """A row for each channel of each record. Lengths become the `length_unit`, or else metres."""
    texts = {
        kind: text_of(path)
        for kind, path in zip("SRX", (sources, receivers, relations), strict=True)
    }
    cards = [
        [*_cards(path, kind, texts[kind])]
        for kind, path in zip("SRX", (sources, receivers, relations), strict=True)
    ]
    is_revised = any(_STATES_REVISED.search(text) for text in texts.values())
    # In the first layout a point's number ends in columns 22-25, where 2.1 leaves two blank.
    is_revised |= all(not card.cell((22, 23)) and card.cell((21, 21)) for card in cards[0])
    layout = _REVISED if is_revised else _FIRST
    sizes = _sizes({sources: texts["S"], receivers: texts["R"], relations: texts["X"]}, length_unit)
    shots = _points(cards[0], layout, sizes[sources])
    stations = _points(cards[1], layout, sizes[receivers])
    lines: dict[tuple[str | float, float], dict[float, Array]] = {}
    for (line, point, index), place in sorted(stations.items(), key=lambda each: each[0][1]):
        lines.setdefault((line, index), {})[point] = place
    spreads = {key: (np.array([*each]), np.array([*each.values()])) for key, each in lines.items()}

    rows = []
    for card in cards[2]:
        if (shot := card.station(*layout.source)) not in shots:
            raise card.fault(f"source point {shot[1]:g} of line {shot[0]} is not in {sources}")
        channels, places = _spread(card, layout, spreads, receivers)
        own = [card.number(layout.record), shot[1], *shots[shot]]
        rows.append(np.column_stack([channels, np.tile(own, (len(channels), 1)), places]))
    table = np.unique(np.concatenate(rows), axis=0)
    if len(twice := table[1:][(np.diff(table[:, :2], axis=0) == 0).all(axis=1)]):
        raise InputError(
            f"{relations}: channel {twice[0, 0]:g} of record {twice[0, 1]:g} is given two places, "
            "as when record numbers start again; give each line its own files"
        )
    names = ["ep", *(end + key for end in "sg" for key in _PLACE)]
    keys = {"fldr": table[:, 1], "tracf": table[:, 0]}
    values = dict(zip(names, table.T[2:], strict=True))
    if not (values["ep"] % 1).any():
        return HeaderTable(str(relations), keys, values)
    values |= {"sp": values["ep"], "ep": np.floor(values["ep"])}
    notice = f"{sources}: ep holds only whole numbers, so the source points are in sp"
    return HeaderTable(str(relations), keys, values, (notice,))


def _sizes(texts: dict[Path, str], length_unit: str) -> dict[Path, float]:
    """Of each file's unit. One that states none has that of the others, or else the traces'."""
    stated = {path: _metres(path, text) for path, text in texts.items()}
    ours = FOOT if length_unit == "ft" else 1
    usual = next(filter(None, stated.values()), ours)
    sizes = {path: (each or usual) / ours for path, each in stated.items()}
    # The survey foot is the same unit to a crew, and its grid must not be moved.
    return {path: 1 if abs(each - 1) < 1e-5 else each for path, each in sizes.items()}


def _metres(path: Path, text: str) -> float | None:
    """In the unit of its grid, by card H201 or else H20."""
    factor = re.search(r"(?m)^H201\D*?(\d*\.\d+|\d+)", text)
    if factor and float(factor[1]):
        return float(factor[1])
    card = re.search(r"(?m)^H20[0 ].*", text)
    name = card[0][32:].lower().strip("; \r") if card else ""
    if name in ("", "n/a"):
        return None
    for pattern, size in _UNITS.items():
        if re.search(pattern, "metre" if name == "m" else name):
            return size
    raise InputError(f"{path}: its grid is in {name[:30]!r} (H20), with no factor to metres (H201)")


def _cards(path: Path, kind: str, text: str) -> Iterator[_Card]:
    lines = text.split("\n")
    if not any(line.startswith(kind) for line in lines):
        raise InputError(
            f"{path}: it holds no {kind} records; --sps takes the S, R and X files in turn"
        )
    for number, line in enumerate(lines, 1):
        card = _Card(f"{path}, line {number}", line)
        if line.startswith(kind):
            yield card
        elif line.strip() and line[0] not in "HCSRX" and line.strip() != "EOF":
            raise card.fault("it is no SPS record, which begins with H, S, R, X or C")


def _points(cards: list[_Card], layout: _Layout, size: float) -> dict[Station, Array]:
    found: dict[Station, Array] = {}
    for card in cards:
        place = size * np.array(
            [card.number(at, 0 if key == "elev" else None) for key, at in _PLACE.items()]
        )
        if (found.setdefault(station := card.station(*layout.point), place) != place).any():
            raise card.fault(
                f"point {station[1]:g} of line {station[0]} comes twice, at two places"
            )
    return found


def _spread(
    card: _Card,
    layout: _Layout,
    spreads: dict[tuple[str | float, float], tuple[Array, Array]],
    name: Path,
) -> tuple[Array, Array]:
    """A relation's channels, and where each lies.

    With an increment, a point has so many channels in a row: one for each component.
    """
    line, first, index = card.station(*(layout.receivers[at] for at in (0, 1, 3)))
    last = card.number(layout.receivers[2])
    low, high = (card.number(each) for each in layout.channels[:2])
    step = max(int(card.number(layout.channels[2], 1)), 1)
    if high < low:
        raise card.fault(f"its channels run backwards, from {low:g} to {high:g}")
    firsts = np.arange(low, high + 1, step)
    numbers, places = spreads.get((line, index), (np.zeros(0), np.zeros((0, 3))))
    between = np.flatnonzero((numbers >= min(first, last)) & (numbers <= max(first, last)))
    if len(between) == len(firsts) and {first, last} <= {*numbers[between[[0, -1]]]}:
        chosen = between if last >= first else between[::-1]
    else:
        wanted = np.linspace(first, last, len(firsts)).round(2)
        if len(absent := np.setdiff1d(wanted, numbers)):
            raise card.fault(
                f"its {len(firsts)} channels need point {absent[0]:g} of line {line}, "
                f"which is not in {name}"
            )
        chosen = np.searchsorted(numbers, wanted)
    # Where each component has its own relation, that ends on a point's first channel.
    components = step if (high - low + 1) % step == 0 else 1
    channels = np.add.outer(firsts, np.arange(components)).ravel()
    return channels, places[chosen.repeat(components)]
