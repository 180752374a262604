"""Resolve a preset or a file, what it extends, and overrides into checked settings."""

import logging
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import yaml
from msgspec import inspect, structs

from seisrobust.core.windows import WindowSize
from seisrobust.errors import SettingsError, suggestion
from seisrobust.operators.kinds.table import KINDS
from seisrobust.settings import yamlfile
from seisrobust.settings.presets import presets
from seisrobust.settings.schema import Settings
from seisrobust.textfile import read_text

log = logging.getLogger(__name__)
_MOST_EXTENDS = 16
Tree = dict[str, Any]


def load(default: str, config: str | None = None, overrides: Iterable[str] = ()) -> Settings:
    """`config` is a preset or a file; a file that extends nothing builds on preset `default`."""
    tree, source = _resolve(config or default, Path(), default, []), config or default
    settings = _convert(tree, source)
    if overrides := list(overrides):
        # The solver is named first, since naming another one drops the old one's keys.
        for override in sorted(overrides, key=lambda text: not text.startswith("solver.name")):
            tree = _merged(tree, _parse_override(override))
        settings = _convert(tree, "--set")
    return settings


def config_files(config: str | None, folder: Path = Path()) -> list[Path]:
    """The user's own files that these settings are read from."""
    found: list[Path] = []
    while config and config.lower() not in presets() and len(found) <= _MOST_EXTENDS:
        if not (path := folder / config).is_file():
            break
        found.append(path)
        tree = yamlfile.parse(read_text(path, yamlfile.MOST_BYTES, SettingsError), str(path))
        config = str(tree.get("extends") or "") if isinstance(tree, dict) else None
        folder = path.parent
    return found


def to_yaml(settings: Settings) -> str:
    return yaml.safe_dump(msgspec.json.decode(msgspec.json.encode(settings)), sort_keys=False)


def in_words(settings: Settings, likely: str) -> tuple[str, list[str]]:
    """The nearest preset, and the overrides that give these settings from it."""
    if likely in presets() and load(likely) == settings:
        return likely, []
    ours, name = flattened(settings), settings.solver.name
    alike = [each for each, path in presets().items() if f"name: {name}" in path.read_text("utf-8")]
    options = []
    for preset in alike or [next(iter(presets()))]:
        theirs = flattened(base := load(preset))
        if base.solver.name != name:  # naming another solver drops this one's keys
            theirs = flattened(structs.replace(base, solver=type(settings.solver)()))
            del theirs["solver.name"]
        if base.window == "none":
            theirs |= flattened(structs.replace(base, window=WindowSize())) | {"window": "none"}
        changes = [f"{key}={value}" for key, value in ours.items() if theirs.get(key) != value]
        if base.window == "none" != settings.window:
            changes.insert(0, "window={}")
        options.append((preset, changes))
    return min(options, key=lambda option: len(option[1]))


def flattened(settings: Settings) -> dict[str, str]:
    flat = {}
    for key, value in msgspec.to_builtins(settings).items():
        inner = {f".{name}": each for name, each in value.items()} if type(value) is dict else {}
        for name, each in (inner or {"": value}).items():
            flat[key + name] = msgspec.json.encode(each).decode().replace('"', "")
    return flat


def _resolve(name: str, folder: Path, default: str, chain: list[Path]) -> Tree:
    known = presets()
    path = known.get(name.lower(), folder / name)
    if not path.exists():
        within = f"{chain[-1]}: " if chain else ""
        raise SettingsError(f"{within}{name}: no such preset or file{suggestion(name, known)}")
    if any(path.samefile(earlier) for earlier in chain):
        raise SettingsError(f"a loop of extends: {' -> '.join(map(str, [*chain, path]))}")
    if len(chain) > _MOST_EXTENDS:
        raise SettingsError(f"{chain[0]}: more than {_MOST_EXTENDS} files extend one another")
    tree = yamlfile.parse(read_text(path, yamlfile.MOST_BYTES, SettingsError), str(path))
    if tree is None:
        log.warning(f"{path}: it holds no settings, so those of preset {default} apply")
        tree = {}
    if not isinstance(tree, dict):
        raise SettingsError(f"{path}: expected settings, as in 'solver: {{name: irls}}'")
    parent = tree.pop("extends", None if path in known.values() else default)
    if not parent and path not in known.values():
        log.warning(f"{path}: extends names nothing, so preset {default} applies")
        parent = default
    if parent is None:
        return tree
    tree = _merged(_resolve(str(parent), path.parent, default, [*chain, path]), tree)
    _convert(tree, str(path))
    return tree


def _parse_override(text: str) -> Tree:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise SettingsError(f"--set {text}: expected KEY=VALUE, as in window.traces=20")
    tree = yamlfile.parse(value, f"--set {key}")
    for part in reversed(key.lower().split(".")):
        tree = {part.strip(): tree}
    return tree


def _merged(base: Tree, update: Tree) -> Tree:
    if "name" in update and update["name"] != base.get("name"):
        return update
    merged = base | update
    for key, value in update.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], value)
    return merged


def _convert(tree: Tree, source: str) -> Settings:
    _check_names(tree, _schema(), source, "")
    try:
        settings = msgspec.convert(tree, Settings, strict=False)
    except msgspec.ValidationError as error:
        fault, _, where = str(error).partition(" - at ")
        raise SettingsError(f"{source}: {where.strip('`$.')}: {fault.replace('`', '')}") from None
    if (kind := settings.transform.kind) not in KINDS:
        raise SettingsError(f"{source}: transform.kind cannot be '{kind}'{suggestion(kind, KINDS)}")
    pairs = {
        "transform.range": settings.transform.range,
        "transform.apex_range": settings.transform.apex_range,
        "band": (settings.band.low, settings.band.high),
    }
    for name, pair in pairs.items():
        if isinstance(pair[0], float) and isinstance(pair[1], float) and pair[0] >= pair[1]:
            raise SettingsError(f"{source}: {name} must run from low to high")
    return settings


@cache
def _schema() -> inspect.Type:
    return inspect.type_info(Settings)


def _check_names(value: Any, expected: inspect.Type, source: str, where: str) -> None:
    """Refuse an unknown key or word, naming the nearest valid one."""
    options = expected.types if isinstance(expected, inspect.UnionType) else (expected,)
    structs = {each.tag: each for each in options if isinstance(each, inspect.StructType)}
    words = [
        str(w) for each in options if isinstance(each, inspect.LiteralType) for w in each.values
    ]
    if isinstance(value, str) and words and value not in words:
        if re.fullmatch(r"-?\d+,\d+", value):
            raise SettingsError(f"{source}: {where}: write {value} with a decimal point")
        if not re.fullmatch(r"[-+.\de]+", value):
            raise SettingsError(f"{source}: {where} cannot be '{value}'{suggestion(value, words)}")
    if not (structs and isinstance(value, dict)):
        return
    tag = None if None in structs else str(value.get("name"))
    if tag not in structs:
        raise SettingsError(
            f"{source}: unknown solver '{tag}'{suggestion(str(tag), map(str, structs))}"
        )
    fields = {field.name: field.type for field in structs[tag].fields}
    for key, item in value.items():
        path = f"{where}.{key}".lstrip(".")
        if key in fields:
            _check_names(item, fields[key], source, path)
        elif not (tag and key == "name"):
            valid = [*fields, *(["name"] if tag else []), *([] if where else ["extends"])]
            owner = f" for solver {tag}" if tag else ""
            raise SettingsError(
                f"{source}: unknown setting '{path}'{owner}{suggestion(key, valid)}"
            )
