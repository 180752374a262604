"""A step as a card of a file's history, and those cards as a flow."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from seisrobust.commands import STEPS
from seisrobust.commands.common import AUTO
from seisrobust.commands.options import File, Option, Role, by_key
from seisrobust.commands.step import Step
from seisrobust.errors import InputError, SettingsError
from seisrobust.flows.reading import current_key
from seisrobust.jobs.files import stamp
from seisrobust.segy import text
from seisrobust.segy.history import REMOVED, Made, read_history
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings import yamlfile

log = logging.getLogger(__name__)
_DIGEST = "tables:"  # begins the word that stands for their content


def card_of(step: Step) -> tuple[str, ...]:
    """A command line that gives the same output."""
    digest = _digest(step.files(Role.TABLE))
    return (step.name, *step.words(), *([digest] if digest else []))


def _digest(tables: Sequence[Path]) -> str:
    """A word that tells whether they are still the same. A pipe has none."""
    stamps = [stamp(each) for each in tables if each != AUTO]
    if not stamps or None in stamps:
        return ""
    return _DIGEST + hashlib.sha256(repr(stamps).encode()).hexdigest()[:8]


def flow_of(file: SeismicFile) -> tuple[str, list[list[str]]]:
    """As YAML, and as cards. It begins after the last command that it could not run again."""
    if file.layout.is_su:
        raise InputError(f"{file.name}: SU has no text header, and so keeps no history")
    header = file.layout.preamble[: text.BYTES]
    cards: list[list[str]] = []
    fault = start = ""
    for made in read_history(header):
        name = made.words[0]
        if name == "synth":
            cards = []
            fault = start = ""
        elif cause := _why_not_again(made):
            cards = []
            fault = f"{name} {cause}"
            start = f"the output of {name}, which {cause}"
        elif name in ("radon", "pseudodeblend") and "--like" in made.words:
            cards = [made.words]
            start = f"the input of {name}, whose output has a template's cards"
        else:
            cards.append(made.words)
    if not cards:
        raise InputError(f"{file.name}: {fault or 'its text header records no steps'}")
    try:
        flow = "steps:\n" + "".join(f"  - {_as_yaml(each)}\n" for each in cards)
    except (KeyError, IndexError, SettingsError):
        raise InputError(f"{file.name}: its history was edited, or is a later release's") from None
    if start:
        log.warning(f"{file.name}: this flow starts from {start}")
    if not text.blank_cards(header):
        log.warning(f"{file.name}: its text header is full, so later steps may be missing")
    return flow, cards


def check_tables(file: SeismicFile, card: list[str]) -> None:
    """Refuse if the tables that are here under a step's names are not those that it read."""
    tables = [
        Path(name)
        for option, names in _options(card)
        if option.role is Role.TABLE
        for name in names
    ]
    now = _digest(tables)
    if now and card[-1].startswith(_DIGEST) and now != card[-1]:
        raise InputError(
            f"{file.name}: {' or '.join(map(str, tables))} is no longer what {card[0]} read, so "
            "this flow will not make the file again"
        )


def _why_not_again(made: Made) -> str:
    if made.words[-1] == REMOVED:
        return "wrote it as its removed part"
    return "" if made.is_whole else "left no whole record of its settings"


def _options(card: list[str]) -> Iterator[tuple[Option, list[str]]]:
    """Each with its values."""
    name, *words = [each for each in card if not each.startswith(_DIGEST)]
    known = by_key(STEPS[name])
    while words:
        option = known[current_key(name, words.pop(0).removeprefix("--"))]
        # Text in a header must not become an option that writes or replaces a file.
        if not (option.role.is_in_history or option.key in ("config", "set")):
            raise KeyError(option.key)
        yield option, [words.pop(0) for _ in range(0 if option.is_flag else option.count)]


def _as_yaml(card: list[str]) -> str:
    given: dict[str, Any] = {}
    for option, values in _options(card):
        if option.is_flag:
            given[option.key] = True
        elif option.key == "set":
            setting, _, value = values[0].partition("=")
            given.setdefault("set", {})[setting] = yamlfile.parse(value, "--set")
        elif option.repeats and option.key != "config":
            given.setdefault(option.key, []).append(values[0])
        else:
            given[option.key] = values if option.count > 1 else _plain(values[0], option)
    line = yaml.safe_dump(
        {card[0]: given}, default_flow_style=True, sort_keys=False, width=2**30, allow_unicode=True
    )
    return line.strip()[1:-1]


def _plain(value: str, option: Option) -> str | float:
    """A number needs no quotes."""
    if not isinstance(option.kind, File):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value
