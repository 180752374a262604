"""Check a flow, or a command with --try, and run it."""

from collections.abc import Iterator
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from seisrobust.cli import options
from seisrobust.cli.flowfile import Entry
from seisrobust.cli.options import Options
from seisrobust.cli.progress import reporting
from seisrobust.cli.steps import READS, paths
from seisrobust.cli.trying import show, varied
from seisrobust.engine.output import reserved
from seisrobust.errors import InputError, SettingsError
from seisrobust.jobs import files
from seisrobust.jobs.flow import FlowStep, naming, run_flow
from seisrobust.jobs.launch import check_pipe
from seisrobust.settings.load import config_files
from seisrobust.textfile import PIPE

if TYPE_CHECKING:
    from seisrobust.jobs.request import Request

# After these, the viewer can match an output's traces to the input's.
_MATCHABLE = "condition", "deblend", "demultiple", "denoise", "geometry", "interpolate", "sort"


def run(entries: list[Entry], given: Options) -> None:
    """`given` are the options of the whole job."""
    source, output, log = given["source"], given["output"], given["log"]
    check_pipe(source, given["resume"], given["scheduler"])
    if output == PIPE and given["resume"]:
        raise SettingsError("--resume needs its outputs in files")
    if entries[-1].save:
        raise entries[-1].error("the last step writes OUT, and needs no save")
    before, variants = varied(entries, output)
    if given["as_json"] and not variants:
        raise click.UsageError("--json needs --try")
    lists = [[*before, *each] for _, _, each in variants] or [entries]
    everything = [*before, *(entry for _, _, each in variants for entry in each)]
    _check_files(everything, source, [*([each[1] for each in variants] or [output]), log])
    requests = [pair for each in lists for pair in _checked(each)]
    with ExitStack() as stack:
        for entry in everything:
            for path in entry.written:
                with naming(_step(entry)):
                    stack.enter_context(reserved(path))
        file = files.open_input(source, options.overrides(entries[0].given), stack)
        for entry, request in requests:
            with naming(_step(entry)):
                request.step.check(file)
        files.make_room_for_log(log, given["overwrite"], given["resume"])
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
        is_alike = source != PIPE and all(each.command.name in _MATCHABLE for each in entries)
        is_alike = is_alike and requests[0][1].step.view(file) is file
    show(rows, [str(source)] * is_alike, given["as_json"])


def _step(entry: Entry) -> FlowStep:
    named = entry.number, str(entry.command.name), entry.name
    return FlowStep(*named, partial(_request, entry), entry.save)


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
        with naming(_step(entry)), suppress(InputError) if awaited else nullcontext():
            request = _request(entry)
            for path in request.reads:
                if path.resolve() not in awaited | {Path("auto").resolve()}:
                    files.require(path)
            if not awaited:
                yield entry, request
        written |= {each.resolve() for each in entry.written}


def _check_files(entries: list[Entry], source: Path, outputs: list[Path | None]) -> None:
    """A step may read what an earlier one writes, if that is a file of the kind it needs."""
    reads = [source, *filter(None, [entries[0].flow])]
    for at, entry in enumerate(entries):
        reads += config_files(entry.given.get("config"))
        for option in READS:
            made = {path.resolve() for each in entries[:at] for path in _made_for(option, each)}
            reads += [each for each in paths(entry.given, (option,)) if each.resolve() not in made]
    writes = [path for entry in entries for path in entry.written]
    files.check_distinct([*reads], [*outputs, *writes])


def _made_for(option: str, entry: Entry) -> list[Path]:
    """The step's files that a later one may be given under that option."""
    if option in ("like", "sweep"):
        return [*paths(entry.given, ("removed",)), *filter(None, [entry.save])]
    writer = {"times": "write_times", "velocity": "write_velocity", "nmo": "write_velocity"}
    return [*paths(entry.given, (writer.get(option, ""),))]


def has_key(entry: Entry, key: str) -> bool:
    from seisrobust.settings.load import flattened

    with naming(_step(entry)), suppress(InputError):
        settings = getattr(_request(entry).step, "settings", None)
        if settings and key in flattened(settings):
            return True
    return key in entry.command.options
