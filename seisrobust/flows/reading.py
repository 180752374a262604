"""Flow files: steps whose keys are the long options of their commands, in YAML."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from seisrobust.commands import STEPS
from seisrobust.commands.options import FILE, File, Option, Role, by_key
from seisrobust.commands.step import Step
from seisrobust.errors import SettingsError, suggestion
from seisrobust.flows.naming import naming
from seisrobust.settings import yamlfile
from seisrobust.textfile import PIPE, read_text

_EXAMPLE = "as in '- denoise: {config: random}'"
_SAVE = Option("save", "FILE", "", FILE, Role.WRITTEN, name="save")
_OF_THE_JOB = {
    key
    for step in STEPS.values()
    for key, each in by_key(step).items()
    if each.role is Role.OF_THE_JOB
}


def read_flow(path: Path) -> list[Step]:
    text = read_text(path, yamlfile.MOST_BYTES, SettingsError)
    tree = yamlfile.parse(text, str(path), keeps_case=True)
    tree = _keyed(tree) if isinstance(tree, dict) else {}
    for key in tree.keys() - {"steps"}:
        raise SettingsError(f"{path}: unknown key '{key}'; a flow holds only steps, {_EXAMPLE}")
    items = tree.get("steps")
    if not (isinstance(items, list) and items):
        raise SettingsError(f"{path}: expected 'steps:' and a list of them, {_EXAMPLE}")
    return [_step(path, number, each) for number, each in enumerate(items, 1)]


def _step(path: Path, number: int, item: Any) -> Step:
    item = {item: None} if isinstance(item, str) else item
    if not (isinstance(item, dict) and len(item) == 1):
        raise SettingsError(
            f"{path}, step {number}: expected one command, with its options indented under it or "
            f"in braces, {_EXAMPLE}"
        )
    ((name, options),) = _keyed(item).items()
    if name not in STEPS:
        raise SettingsError(
            f"{path}, step {number}: '{name}' is no command that turns traces into traces"
            + suggestion(name, STEPS)
        )
    step = STEPS[name](flow=path, number=number)
    with naming(step):
        if not isinstance(options, dict | None):
            raise SettingsError(f"expected its options, {_EXAMPLE}")
        keyed = {current_key(name, key): value for key, value in _keyed(options or {}).items()}
        if len(keyed) < len(options or {}):
            raise SettingsError("an option is given twice")
        step = replace(step, trials=_trials(keyed.pop("try", [])))
        for key, value in keyed.items():
            step = with_option(step, key, value)
    return step


def current_key(command: str, key: str) -> str:
    """A stored flow or history may hold an option under an earlier name."""
    return "after" if (command, key) == ("demultiple", "start") else key


def with_option(step: Step, key: str, value: Any) -> Step:
    """The value is as YAML gave it. Paths are taken from the flow's folder."""
    if key in _OF_THE_JOB:
        raise SettingsError(f"{key} is for the whole flow; give run --{key}")
    known = by_key(type(step)) | {"save": _SAVE}
    if key not in known and value is None:
        raise SettingsError(f"'{key}' is no option; put quotes round a value that holds a comma")
    if key not in known:
        raise SettingsError(f"unknown option '{key}'{suggestion(key, known.keys() - _OF_THE_JOB)}")
    folder = step.flow.parent if step.flow else Path()
    return replace(step, **{known[key].name: _converted(known[key], value, folder)})


def _converted(option: Option, value: Any, folder: Path) -> Any:
    if option.is_flag:
        if not isinstance(value, bool):
            raise SettingsError(f"{option.key} is true or false, and not '{value}'")
        return value
    if "=" in option.metavar and isinstance(value, dict):
        value = [*_assignments(value, are_settings=option.key == "set")]
        if option.key == "kill":  # its keys narrow one choice
            value = ",".join(value)
    is_many = option.repeats or option.count > 1
    values = value if is_many and isinstance(value, list) else [value]
    texts = [_text(option, each, folder) for each in values]
    if option.count > 1 and len(texts) != option.count:
        raise SettingsError(f"{option.key} is a list of {option.count}: {option.metavar}")
    try:
        converted = tuple(option.kind.convert(each, None, None) for each in texts)
    except click.BadParameter as error:
        raise SettingsError(f"Invalid value for '--{option.key}': {error.message}") from None
    return converted if is_many else converted[0]


def _text(option: Option, value: Any, folder: Path) -> str:
    """As it would stand on a command line."""
    kind = option.kind
    is_file = isinstance(kind, File)
    parts = value if isinstance(value, list) and value and not is_file else [value]
    if not all(type(each) in (str, int, float) and each != "" for each in parts):
        raise SettingsError(f"{option.key} needs {'a file' if is_file else 'a value'}")
    text = ",".join(map(str, parts)).strip()
    if not isinstance(kind, File) or text.lower() in kind.words():
        return text.lower()
    if Path(text) == PIPE or "\0" in text:
        raise SettingsError(f"{option.key} needs a file")
    return str(folder / text)


def _trials(value: Any) -> tuple[str, ...]:
    if isinstance(value, dict):
        return tuple(_assignments(value, quotes=True))
    return tuple(map(str, value if isinstance(value, list) else [value]))


def _keyed(mapping: dict[Any, Any]) -> dict[str, Any]:
    """Names mean the same in any letter case, with or without their dashes."""
    names = (str(key).strip().lower().removeprefix("--").replace("_", "-") for key in mapping)
    return dict(zip(names, mapping.values(), strict=True))


def _assignments(
    values: dict[Any, Any], are_settings: bool = False, quotes: bool = False
) -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict) and value:
            inner = {f"{key}.{name}": each for name, each in value.items()}
            yield from _assignments(inner, are_settings, quotes)
        elif are_settings:
            yield f"{key}={json.dumps(value, default=str)}"
        elif isinstance(value, list):
            texts = (json.dumps(each, default=str) if quotes else str(each) for each in value)
            yield f"{key}={','.join(texts)}"
        else:
            yield f"{key}={value}"
