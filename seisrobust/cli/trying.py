"""From --try to a flow for each of its values, and the rows that tell what each did."""

import json
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli.flowfile import Entry
from seisrobust.errors import SettingsError
from seisrobust.settings import yamlfile
from seisrobust.textfile import PIPE

Variant = tuple[object, Path, list[Entry]]  # a value, its output, and the steps from the tried one


def varied(entries: list[Entry], output: Path) -> tuple[list[Entry], list[Variant]]:
    """The steps before the one that is tried, and the rest for each of its values."""
    asked = [(at, text) for at, each in enumerate(entries) for text in each.given.get("trials", ())]
    if not asked:
        return entries, []
    if len(asked) > 1:
        raise SettingsError("--try takes one key at a time")
    if output == PIPE:
        raise SettingsError("--try writes a file for each value, so OUT cannot be a pipe")
    (at, text), variants = asked[0], list[Variant]()
    key, _, listed = text.partition("=")
    values = yamlfile.parse(f"[{listed}]", f"--try {key}", keeps_case=True)
    if not (key := key.strip().lower()) or not values:
        raise entries[at].error(f"--try {text}: expected KEY=A,B,C, as in solver.strength=0.5,1,2")
    for value in values:
        word = re.sub(r"[^\w.+-]+", "_", str(value)).strip("_")[:60]
        rename = partial(_named_after, tag=f"{key.rpartition('.')[2]}-{word}")
        steps = [_with_value(entries[at], key, value), *entries[at + 1 :]]
        variants.append((value, rename(output), _renamed(steps, rename)))
    if len({path for _, path, _ in variants}) < len(variants):
        raise entries[at].error(f"--try {text}: two of its values would share a file")
    return entries[:at], variants


def _with_value(entry: Entry, key: str, value: object) -> Entry:
    """The key is one of the command's options, or else a setting."""
    if key not in entry.command.options and "overrides" in entry.given:
        setting = f"{key}={json.dumps(value, default=str)}"
        return entry.with_options(overrides=(*entry.given["overrides"], setting))
    parsed = entry.parsed({key: value}, entry.flow.parent if entry.flow else Path())
    name = entry.command.options[key].name or ""
    return entry.with_options(**{name: parsed[name]})


def _named_after(path: Path, tag: str) -> Path:
    return path.with_name(f"{path.stem}-{tag}{path.suffix}")


def _renamed(entries: list[Entry], rename: Callable[[Path], Path]) -> list[Entry]:
    """Each value has its own copy of whatever these steps write."""
    written = {path for entry in entries for path in entry.written}

    def own(value: Any) -> Any:
        return rename(value) if isinstance(value, Path) and value in written else value

    return [
        replace(each, given={k: own(v) for k, v in each.given.items()}, save=own(each.save))
        for each in entries
    ]


def show(rows: Sequence[dict[str, Any]], inputs: list[str], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(rows, indent=1, default=str))
    else:
        width = max(len(str(row["value"])) for row in [*rows, {"value": "value"}])
        click.echo(f"{'value':{width}}  removed  leakage  file")
        for row in rows:
            removed, leakage = row["energy_removed"], row["leakage"]
            cells = "      -        -" if leakage is None else f"{removed:7.2%}  {leakage:7.3f}"
            click.echo(f"{row['value']!s:{width}}  {cells}  {row['file']}")
    line = shlex.join(["seisrobust", "view", *inputs, *(row["file"] for row in rows)])
    click.echo(f"To see them side by side: {line}", err=as_json)
