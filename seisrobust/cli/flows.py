"""Check a flow, or a command with --try, and run it."""

import json
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options
from seisrobust.cli.flowfile import Entry
from seisrobust.cli.options import Options
from seisrobust.cli.progress import reporting
from seisrobust.cli.steps import READS, WRITES, paths
from seisrobust.errors import InputError, SettingsError
from seisrobust.jobs import files
from seisrobust.jobs.flow import FlowStep, naming, run_flow
from seisrobust.jobs.launch import check_pipe
from seisrobust.settings import yamlfile
from seisrobust.textfile import PIPE

if TYPE_CHECKING:
    from seisrobust.jobs.request import Request

_OUTPUTS = *WRITES, "removed"
Variant = tuple[object, Path, list[Entry]]  # a value, its output, and the steps from the tried one


def run(entries: list[Entry], given: Options) -> None:
    """`given` are the options of the whole job."""
    source, output, log = given["source"], given["output"], given["log"]
    check_pipe(source, given["resume"], given["scheduler"])
    if output == PIPE and given["resume"]:
        raise SettingsError("--resume needs its outputs in files")
    if entries[-1].save:
        raise entries[-1].error("the last step writes OUT, and needs no save")
    before, variants = _varied(entries, output)
    if given["as_json"] and not variants:
        raise click.UsageError("--json needs --try")
    lists = [[*before, *each] for _, _, each in variants] or [entries]
    everything = [*before, *(entry for _, _, each in variants for entry in each)]
    _check_files(everything, source, [*([each[1] for each in variants] or [output]), log])
    requests = [pair for each in lists for pair in _checked(each)]
    with ExitStack() as stack:
        file = files.open_input(source, options.overrides(entries[0].given), stack)
        for entry, request in requests:
            with naming(_step(entry)):
                request.step.check(file)
        files.make_room_for_log(log, given["overwrite"])
        steps = len(before) + sum(len(each) for _, _, each in variants)
        observer = stack.enter_context(reporting("run", log, given["resume"], steps))
        if not variants:
            run_flow(
                [*map(_step, entries)], file, output, observer, given["resume"], source != PIPE
            )
            return
        from seisrobust.jobs.trials import Trial, run_trials

        trials = [Trial(value, path, [*map(_step, each)]) for value, path, each in variants]
        rows = list(run_trials([*map(_step, before)], trials, file, observer))
    keeps_traces = all(request.step.keeps_traces for _, request in requests[1 : len(entries)])
    is_alike = keeps_traces and rows[0]["leakage"] is not None and source != PIPE
    _show(rows, [str(source)] * is_alike, given["as_json"])


def _step(entry: Entry) -> FlowStep:
    ignored = "source", "output", "workers", "scheduler", "resume", "on_error", "overwrite", "log"
    identity = repr([pair for pair in sorted(entry.given.items()) if pair[0] not in ignored])
    reads = *paths(entry.given, READS), Path(entry.given.get("config") or "")
    named = entry.number, str(entry.command.name), entry.name
    return FlowStep(*named, partial(_request, entry), identity, reads, entry.save)


def _request(entry: Entry) -> "Request":
    try:
        request = entry.command.request(entry.given)
    except click.UsageError as error:
        raise entry.error(error.format_message()) if entry.flow else error from None
    assert request
    return request


def _checked(entries: list[Entry]) -> Iterator[tuple[Entry, "Request"]]:
    """A step that reads a table which an earlier one will write is checked as far as that."""
    written: set[Path] = set()
    for entry in entries:
        awaited = written & {each.resolve() for each in paths(entry.given, READS)}
        with naming(_step(entry)), _excusing(bool(awaited)):
            request = _request(entry)
            for path in request.reads:
                if path.resolve() not in awaited | {Path("auto").resolve()}:
                    files.require(path)
            if not awaited:
                yield entry, request
        written |= {each.resolve() for each in _written(entry)}


@contextmanager
def _excusing(is_excused: bool) -> Iterator[None]:
    try:
        yield
    except InputError:
        if not is_excused:
            raise


def _written(entry: Entry) -> list[Path]:
    return [*paths(entry.given, _OUTPUTS), *filter(None, [entry.save])]


def _check_files(entries: list[Entry], source: Path, outputs: list[Path | None]) -> None:
    reads, writes = [source, *filter(None, [entries[0].flow])], list[Path]()
    for entry in entries:
        made = {each.resolve() for each in writes}
        reads += [each for each in _step(entry).reads if each.name and each.resolve() not in made]
        writes += _written(entry)
        for path in _written(entry):
            with naming(_step(entry)), files.pending(path, overwrite=False):
                pass
    files.check_distinct([*reads], [*outputs, *writes])


def _varied(entries: list[Entry], output: Path) -> tuple[list[Entry], list[Variant]]:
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


def has_key(entry: Entry, key: str) -> bool:
    from seisrobust.settings.load import flattened

    with naming(_step(entry)), _excusing(True):
        settings = getattr(_request(entry).step, "settings", None)
        if settings and key in flattened(settings):
            return True
    return key in entry.command.options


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
    written = {path for entry in entries for path in _written(entry)}

    def own(value: Any) -> Any:
        return rename(value) if isinstance(value, Path) and value in written else value

    return [
        replace(each, given={k: own(v) for k, v in each.given.items()}, save=own(each.save))
        for each in entries
    ]


def _show(rows: Sequence[dict[str, Any]], inputs: list[str], as_json: bool) -> None:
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
