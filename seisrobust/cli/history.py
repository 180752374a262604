"""A file's history as a flow."""

import logging
from pathlib import Path

import click

from seisrobust.cli.flowfile import to_yaml
from seisrobust.cli.steps import DIGEST, TABLES, StepCommand, digest_of, step_commands
from seisrobust.errors import InputError, SettingsError
from seisrobust.segy import text
from seisrobust.segy.history import REMOVED, Made, read_history
from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)


def print_flow(file: SeismicFile) -> None:
    """The flow begins after the last command that it could not run again."""
    if file.layout.is_su:
        raise InputError(f"{file.name}: SU has no text header, and so keeps no history")
    header, commands = file.layout.preamble[: text.BYTES], step_commands()
    lines, fault, start = list[list[str]](), "", ""
    for made in read_history(header):
        name = made.words[0]
        if name == "synth":
            lines, fault, start = [], "", ""
        elif cause := _why_not_again(made):
            lines, fault, start = [], f"{name} {cause}", f"the output of {name}, which {cause}"
        elif name in ("radon", "pseudodeblend") and "--like" in made.words:
            lines, start = [made.words], f"the input of {name}, whose output has a template's cards"
        else:
            lines.append(made.words)
    if not lines:
        raise InputError(f"{file.name}: {fault or 'its text header records no steps'}")
    try:
        flow = to_yaml([[*filter(_is_no_digest, words)] for words in lines], commands)
    except (KeyError, StopIteration, SettingsError):
        raise InputError(f"{file.name}: its history was edited, or is a later release's") from None
    if start:
        log.warning(f"{file.name}: this flow starts from {start}")
    if not text.blank_cards(header):
        log.warning(f"{file.name}: its text header is full, so later steps may be missing")
    click.echo(flow, nl=False)
    for words in lines:
        _check_tables(file, words, commands[words[0]])


def _is_no_digest(word: str) -> bool:
    return not word.startswith(DIGEST)


def _check_tables(file: SeismicFile, words: list[str], command: StepCommand) -> None:
    """Refuse if the tables that are here under a step's names are not those that it read."""
    tables = [
        Path(name)
        for option_name in TABLES
        for flag, option in command.options.items()
        for at, word in enumerate(words, 1)
        if option.name == option_name and word == f"--{flag}"
        for name in words[at : at + option.nargs]
    ]
    now = digest_of(tables)
    if now and words[-1].startswith(DIGEST) and now != words[-1]:
        raise InputError(
            f"{file.name}: {' or '.join(map(str, tables))} is no longer what {words[0]} read, so "
            "this flow will not make the file again"
        )


def _why_not_again(made: Made) -> str:
    if made.words[-1] == REMOVED:
        return "wrote it as its removed part"
    return "" if made.is_whole else "left no whole record of its settings"
