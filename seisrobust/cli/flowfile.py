"""Flow files: steps whose keys are the long options of their commands, in YAML."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import yaml

from seisrobust.cli.options import FILE, Options
from seisrobust.cli.steps import NOT_IN_HISTORY, WRITES, StepCommand, paths
from seisrobust.errors import SettingsError, suggestion
from seisrobust.settings import yamlfile
from seisrobust.settings.presets import presets
from seisrobust.textfile import PIPE, read_text

_OF_THE_RUN = "scheduler", "resume", "log", "quiet", "json", "print-config"
_EXAMPLE = "as in '- denoise: {config: random}'"
_AS_GIVEN: dict[str, Any] = {"sort_keys": False, "width": 2**30, "allow_unicode": True}


@dataclass(frozen=True)
class Entry:
    """A step, as its command's options."""

    number: int
    command: StepCommand
    given: Options
    flow: Path | None = None  # none for a command that stands alone
    save: Path | None = None

    @property
    def name(self) -> str:
        return f"{self.flow}, step {self.number} ({self.command.name})" if self.flow else ""

    @property
    def written(self) -> list[Path]:
        """Its files, but for the job's own output."""
        return [*paths(self.given, (*WRITES, "removed")), *filter(None, [self.save])]

    def error(self, message: str) -> SettingsError:
        return SettingsError(": ".join(filter(None, [self.name, message])))

    def with_options(self, **values: Any) -> "Entry":
        return replace(self, given=self.given | values)

    def parsed(self, options: Mapping[str, Any], folder: Path) -> Options:
        """Through the command's own parser. Paths are taken from the `folder`."""
        try:
            words = [word for pair in options.items() for word in self._words(*pair, folder)]
            return self.command.make_context(self.command.name, [*words, "IN", "OUT"]).params
        except click.UsageError as error:
            raise self.error(error.format_message()) from None

    def _words(self, key: str, value: Any, folder: Path) -> Iterator[str]:
        known = [*self.command.options.keys() - {*_OF_THE_RUN}, "save"]
        if key in _OF_THE_RUN:
            raise self.error(f"{key} is for the whole flow; give run --{key}")
        if value is None and key not in known:
            raise self.error(f"'{key}' is no option; put quotes round a value that holds a comma")
        if key not in known:
            raise self.error(f"unknown option '{key}'{suggestion(key, known)}")
        option = self.command.options[key]
        if option.is_flag:
            if not isinstance(value, bool):
                raise self.error(f"{key} is true or false, and not '{value}'")
            yield from [f"--{key}"] * value
            return
        if "=" in (option.metavar or "") and isinstance(value, dict):
            value = [*_assignments(value, key == "set")]
            value = ",".join(value) if key == "kill" else value  # its keys narrow one choice
        is_many = isinstance(value, list) and (option.multiple or option.nargs > 1)
        texts = [self._text(key, each, folder) for each in (value if is_many else [value])]
        if option.nargs > 1:
            if len(texts) != option.nargs:
                raise self.error(f"{key} is a list of {option.nargs}: {option.metavar}")
            yield from (f"--{key}", *texts)
        else:
            yield from (f"--{key}={each}" for each in texts)

    def _text(self, key: str, value: Any, folder: Path) -> str:
        is_file = key in ("config", "save") or self.command.options[key].type is FILE
        parts = value if isinstance(value, list) and not is_file else [value]
        if not all(type(each) in (str, int, float) and each != "" for each in parts or [None]):
            raise self.error(f"{key} needs {'a file' if is_file else 'a value'}")
        text = ",".join(map(str, parts)).strip()
        words = {"config": presets(), "velocity": ["auto"], "nmo": ["auto"]}.get(key, ())
        if not is_file or text.lower() in words:
            return text.lower()
        if Path(text) == PIPE or "\0" in text:
            raise self.error(f"{key} needs a file")
        return str(folder / text)

    def saving(self, value: Any, folder: Path) -> "Entry":
        return replace(self, save=Path(self._text("save", value, folder)))


def read_flow(path: Path, commands: Mapping[str, StepCommand]) -> list[Entry]:
    text = read_text(path, yamlfile.MOST_BYTES, SettingsError)
    tree = yamlfile.parse(text, str(path), keeps_case=True)
    tree = _keyed(tree) if isinstance(tree, dict) else {}
    for key in tree.keys() - {"steps"}:
        raise SettingsError(f"{path}: unknown key '{key}'; a flow holds only steps, {_EXAMPLE}")
    if not (isinstance(steps := tree.get("steps"), list) and steps):
        raise SettingsError(f"{path}: expected 'steps:' and a list of them, {_EXAMPLE}")
    return [_entry(path, number, each, commands) for number, each in enumerate(steps, 1)]


def _entry(path: Path, number: int, step: Any, commands: Mapping[str, StepCommand]) -> Entry:
    step = {step: None} if isinstance(step, str) else step
    if not (isinstance(step, dict) and len(step) == 1):
        raise SettingsError(
            f"{path}, step {number}: expected one command, with its options indented under it or "
            f"in braces, {_EXAMPLE}"
        )
    ((name, options),) = _keyed(step).items()
    if name not in commands:
        raise SettingsError(
            f"{path}, step {number}: '{name}' is no command that turns traces into traces"
            + suggestion(name, commands)
        )
    entry = Entry(number, commands[name], {}, path)
    if not isinstance(options, dict | None):
        raise entry.error(f"expected its options, {_EXAMPLE}")
    if len(keyed := _keyed(options or {})) < len(options or {}):
        raise entry.error("an option is given twice")
    if "save" in keyed:
        entry = entry.saving(keyed.pop("save"), path.parent)
    trials = keyed.pop("try", [])
    trials = [*_assignments(trials, False, True)] if isinstance(trials, dict) else trials
    trials = tuple(map(str, trials if isinstance(trials, list) else [trials]))
    return replace(entry, given=entry.parsed(keyed, path.parent) | {"trials": trials})


def _keyed(mapping: dict[Any, Any]) -> dict[str, Any]:
    """Names mean the same in any letter case, with or without their dashes."""
    names = (str(key).strip().lower().removeprefix("--").replace("_", "-") for key in mapping)
    return dict(zip(names, mapping.values(), strict=True))


def _assignments(values: dict[Any, Any], are_settings: bool, quotes: bool = False) -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict) and value:
            inner = {f"{key}.{name}": each for name, each in value.items()}
            yield from _assignments(inner, are_settings, quotes)
        elif are_settings:
            yield f"{key}={json.dumps(value, default=str)}"
        elif isinstance(value, list):
            yield f"{key}=" + ",".join(
                json.dumps(e, default=str) if quotes else str(e) for e in value
            )
        else:
            yield f"{key}={value}"


def to_yaml(lines: Sequence[Sequence[str]], commands: Mapping[str, StepCommand]) -> str:
    """The flow that runs these command lines."""
    steps = []
    for name, *words in lines:
        options, remaining = dict[str, Any](), iter(words)
        for word in remaining:
            option = commands[name].options[key := word.removeprefix("--")]
            # Text in a header must not become an option that writes or replaces a file.
            if option.name in NOT_IN_HISTORY and key not in ("config", "set"):
                raise KeyError(key)
            values = [True] if option.is_flag else [next(remaining) for _ in range(option.nargs)]
            if key == "set":
                setting, _, value = str(values[0]).partition("=")
                options.setdefault(key, {})[setting] = yamlfile.parse(value, "--set")
            elif option.multiple and key != "config":
                options.setdefault(key, []).append(values[0])
            else:
                options[key] = values if option.nargs > 1 else _plain(values[0], option)
        steps.append(yaml.safe_dump({name: options}, default_flow_style=True, **_AS_GIVEN))
    return "steps:\n" + "".join(f"  - {each.strip()[1:-1]}\n" for each in steps)


def _plain(value: Any, option: click.Option) -> Any:
    """A number needs no quotes."""
    if isinstance(value, str) and option.type is not FILE:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value
