from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving
from seisrobust.cli.helping import Command
from seisrobust.cli.options import Options
from seisrobust.cli.steps import step_commands
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.cli.flowfile import Entry

_FOR_EVERY_STEP = "source", "output", "workers", "scheduler", "resume", "overwrite"
_FOR_THE_FIRST = "dt", "endian", "format", "salvage"


@click.command("run", cls=Command)
@click.argument("flow", metavar="FLOW.yaml", type=options.FILE)
@options.files("IN")
@solving.selecting
@solving.trying(
    "Run once for each value of a step's setting or option, as in 3.solver.strength=0.5,1,2 for "
    "step 3, into files named after OUT."
)
@solving.running
@options.writing
@options.reading
def command(flow: Path, **given: Any) -> None:
    """Run the steps of a flow file as one job.

    A step is any command that turns traces into traces, and its keys are that command's long
    options. With save: FILE, its output is kept too. Paths are relative to the flow. The whole
    flow is checked before any work, and gives the bytes that its commands would.

    --select goes to the first step that has that option.

    \b
      steps:
        - condition: {band: "4,90"}
        - denoise: {removed: noise.sgy}
        - denoise: {config: random, set: {solver.strength: 0.5}}
        - sort: {bin: 12.5, by: "cdp,offset", save: cmps.sgy}
        - stack: {velocity: auto}

    \b
    Examples:
      seisrobust run flow.yaml shots.sgy stack.sgy --resume --log job.log
      seisrobust run flow.yaml shots.sgy t.sgy --select fldr=1:20 --try 3.solver.strength=0.5,1,2
    """
    from seisrobust.cli import flows
    from seisrobust.cli.flowfile import read_flow

    entries = [_sharing(each, given) for each in read_flow(flow, step_commands())]
    entries[0] = entries[0].with_options(**{k: given[k] for k in _FOR_THE_FIRST if given[k]})
    if given["out_endian"]:
        entries[-1] = entries[-1].with_options(out_endian=given["out_endian"])
    if given["select"]:
        if not (able := [each for each in entries if "select" in each.given]):
            raise SettingsError(f"{flow}: none of its steps has --select")
        select = *able[0].given["select"], *given["select"]
        entries[able[0].number - 1] = able[0].with_options(select=select)
    for text in given["trials"]:
        entry, text = _tried(entries, text)
        entries[entry.number - 1] = entry.with_options(trials=(*entry.given["trials"], text))
    flows.run(entries, given)


def _sharing(entry: "Entry", given: Options) -> "Entry":
    """A step may ask for fewer workers, or to copy a gather that fails, by itself."""
    own = entry.given
    shared = {key: given[key] for key in _FOR_EVERY_STEP if key in own and given[key]}
    if own.get("workers"):
        shared["workers"] = min(own["workers"], given["workers"] or own["workers"])
    if "on_error" in own and given["on_error"] == "copy":
        shared["on_error"] = "copy"
    return entry.with_options(**shared)


def _tried(entries: list["Entry"], text: str) -> tuple["Entry", str]:
    """The step, by its number, its command or else the key; and the text without that."""
    from seisrobust.cli.flows import has_key

    which, _, rest = text.partition(".")
    named = [each for each in entries if which in (str(each.number), each.command.name)]
    if not (named or which.isdecimal()):
        named, rest = [each for each in entries if has_key(each, text.partition("=")[0])], text
    if len(named) == 1:
        return named[0], rest
    numbers = " and ".join(str(each.number) for each in named)
    fault = f"it fits steps {numbers}" if named else "it fits no step"
    raise SettingsError(
        f"{entries[0].flow}: --try {text}: {fault}; begin it with a step's number, as in "
        f"{(named or entries)[-1].number}.{rest}"
    )
