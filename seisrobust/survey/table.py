"""Tables of numbers, as people and their spreadsheets save them."""

import csv
import itertools
import operator
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from seisrobust.errors import InputError
from seisrobust.textfile import read_text

_MOST_BYTES, _PIECE = 2**28, 2**20
_MOST_TITLE_LINES = 100
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
# What a spreadsheet leaves in a cell that it cannot fill, in any language, is no comment.
_BROKEN = re.compile(r'#(#+|N/?[AVBD]|[^\s,;|]+[!?])"?([,;|\t]|\s+[\d#]\S*$)')
_QUOTED = re.compile(r'(?<![^\n,;|\t ])"(?:[^"]|"")*+"(?![^\n,;|\t ])')
_BREAK = "\v"  # stands for a line break within a cell
Value = TypeVar("Value")


def text_of(path: Path) -> str:
    """For trying several kinds of table on a file that may be a pipe."""
    return read_text(path, _MOST_BYTES, InputError).replace("\u2212", "-")


class NoHeader(InputError):
    pass


class Table:
    """`patterns` name the columns. The first two are needed; with no header they come in order.

    Those that `aside` names are not given with each row, but by `column`.
    """

    def __init__(
        self,
        path: Path,
        patterns: dict[str, str],
        aside: dict[str, str] | None = None,
        text: str | None = None,
    ) -> None:
        self.path, self._patterns = path, patterns | (aside or {})
        self._text = text_of(path) if text is None else text
        if '"' in self._text:
            self._text = _QUOTED.sub(self._on_one_line, self._text)
        self.suffixes: dict[str, str | None] = {}  # of the names in the header, such as units
        self.names: list[str] = []  # in the header, if there is one
        self._find_columns()
        self.aside = {name: self.columns.pop(name) for name in aside or () if name in self.columns}
        body = self._text[len("\n".join(self._text.split("\n", self._skip)[: self._skip])) :]
        # A comma is a decimal mark unless it could mark thousands, as in "1,250" beside 2.5.
        if self._delimiter == ",":
            certain = r'"\s*[+-]?(\d+,(\d{1,2}|\d{4,})|0,\d+)\s*"'
            self._decimal_comma = '"' in body and bool(re.search(certain, body))
        else:
            grouped = "," in body and re.search(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?!\d)", body)
            self._decimal_comma = not (grouped and re.search(r"\d\.\d", body))

    def each_row(self, take: Callable[..., None], places: list[int] | None = None) -> None:
        """Call `take` with each line's number and cells: those of `columns`, or at `places`."""
        delimiter, width, places = self._delimiter, self._width, places or [*self.columns.values()]
        pick, is_simple, number = operator.itemgetter(*places), delimiter != " ", 0
        try:
            for number, line in self._lines(self._skip):
                plain = is_simple and not ('"' in line or " " in line or "'" in line)
                cells = line.split(delimiter) if plain else _split(line, delimiter)
                if len(cells) != width:
                    if any(cells[width:]):
                        raise ValueError(
                            f"{len(cells)} values for {width} columns; "
                            "decimal commas need semicolons between the columns"
                        )
                    cells += [""] * width
                take(number, *pick(cells))
        except (ValueError, csv.Error) as cause:
            raise self.fault(number, cause) from None
        if not number:
            raise InputError(f"{self.path}: no rows of {self._needed}")

    def column(self, name: str, parse: Callable[[str], Value]) -> list[Value]:
        """One of those that were set aside."""
        return self._cells(self.aside[name], parse)

    def others(self, matters: Callable[[str], bool]) -> dict[str, list[str]]:
        """The cells of the columns that no pattern named, if they matter by their plain names."""
        known = {*self.columns.values(), *self.aside.values()}
        return {
            name: self._cells(at, str)
            for at, name in enumerate(self.names)
            if at not in known and name and matters(_plain(name))
        }

    def _cells(self, at: int, parse: Callable[[str], Value]) -> list[Value]:
        values = []
        self.each_row(lambda line, cell, _: values.append(parse(cell)), [at, at])
        return values

    def _on_one_line(self, cell: re.Match[str]) -> str:
        """A quoted cell may hold line breaks, but not the rows that a stray quote swallowed."""
        if "\n" in cell[0] and (
            row := re.search(r"\n\s*\d+\s*[,;|\t ]\s*[-+]?[\d.:]+\s*[,;|\t]", cell[0])
        ):
            line = self._text.count("\n", 0, cell.start() + row.start()) + 2
            raise self.fault(line, "it lies within quotes that an earlier line opened; close those")
        return cell[0].replace("\n", _BREAK)

    def number(self, column: str, cell: str, hint: str = "", whole: bool = False) -> Decimal:
        cell = cell.strip()
        plain = cell.replace(",", ".") if self._decimal_comma and not whole else cell
        if not _NUMBER.fullmatch(plain):
            said = f"{column} {cell[:40]!r} is not a plain number{hint}"
            raise ValueError(said if cell else f"no {column} given")
        value = Decimal(plain)
        if whole and (value != value.to_integral_value() or abs(value) >= 2**31):
            raise ValueError(f"{column} {value} is not a whole number that fits a header")
        if abs(value) > 1e30:
            raise ValueError(f"{column} {cell[:40]} is out of range")
        return value

    def fault(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    @property
    def _needed(self) -> str:
        return " and ".join([*self._patterns][:2])

    def _lines(self, skip: int = 0) -> Iterator[tuple[int, str]]:
        text, at, number = self._text, 0, 0
        while at < len(text):
            stop = text.find("\n", at + _PIECE) % (len(text) + 1)
            for line in text[at:stop].split("\n"):
                number += 1
                bare = line.strip(' \t,;|"')
                if bare and number > skip and (bare[0] != "#" or _BROKEN.match(line.strip(' "'))):
                    yield number, line
                if _BREAK in line:
                    number += line.count(_BREAK)
            at = stop + 1

    def _find_columns(self) -> None:
        """Skip any title; take the columns from the header, or from a first row of two numbers."""
        for at, (number, line) in enumerate(itertools.islice(self._lines(), _MOST_TITLE_LINES)):
            for delimiter in ";\t,| ":
                self._delimiter = delimiter
                try:
                    cells = _split(line, delimiter)
                    if self._is_header(cells):
                        self._skip, self._width, self.names = number, len(cells), cells
                        self._drop_blank_columns()
                        return
                except (ValueError, csv.Error) as cause:
                    raise self.fault(number, cause) from None
                if len(cells) > 1 and all(map(_is_value, cells[:2])):
                    if at or any(cells[2:]):
                        advice = f"put a header above this row that names {self._needed}"
                        raise NoHeader(
                            self.fault(number, f"cannot tell the columns apart; {advice}")
                        )
                    self.columns = dict(zip(self._patterns, (0, 1), strict=False))
                    self._skip, self._width, self.suffixes = 0, 2, {}
                    return
        raise NoHeader(f"{self.path}: found no columns named {self._needed}")

    def _is_header(self, cells: list[str]) -> bool:
        found = {}
        for (column, pattern), (at, cell) in itertools.product(
            self._patterns.items(), enumerate(cells)
        ):
            if match := re.fullmatch(pattern, _plain(cell)):
                if column in found:
                    raise ValueError(f"two columns could be the {column}")
                found[column], self.suffixes[column] = at, match.groupdict().get("unit")
        self.columns = found
        # A title such as "Shot time table for line 4" has a number in it; a header has none.
        is_title = self._delimiter == " " and any(map(str.isdigit, cells))
        return [*found][:2] == [*self._patterns][:2] and not is_title

    def _drop_blank_columns(self) -> None:
        """A spreadsheet's template may have columns that nobody filled in."""
        for column, at in [*self.columns.items()][2:]:
            rows = (_split(line, self._delimiter) for _, line in self._lines(self._skip))
            if not any(any(cells[at : at + 1]) for cells in rows):
                del self.columns[column]


def _plain(name: str) -> str:
    return re.sub("[^a-z0-9]", "", re.sub("[µμ]", "u", name.lower()))


def _is_value(cell: str) -> bool:
    return bool(
        _NUMBER.fullmatch(cell.replace(",", "."))
        or re.match(r"\d{4}-?\d\d-?\d\d[T ]|\d\d?:\d\d:\d", cell)
    )


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A date and its time, and a name and its unit, are one cell each.
        line = re.sub(r"(\d{4}-\d\d-\d\d) (?=\d\d:)", r"\1T", " ".join(line.split()))
        line = re.sub(r" (?=[(\[])", "", line)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip(" \t'") for cell in cells]
