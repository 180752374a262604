"""Run a flow, or a command with --try, and print what its trials did."""

import json
import shlex
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from seisrobust.cli.progress import reporting
from seisrobust.commands.step import Step
from seisrobust.engine.output import reserved
from seisrobust.errors import SettingsError
from seisrobust.flows.checking import check_files, checked
from seisrobust.flows.launch import check_pipe
from seisrobust.flows.naming import naming
from seisrobust.flows.running import run_flow
from seisrobust.flows.trials import run_trials, varied
from seisrobust.jobs import files
from seisrobust.textfile import PIPE

# After these, the viewer cannot match an output's traces to the input's.
_UNMATCHED = "blend", "pseudodeblend", "radon", "stack"


def run_steps(steps: list[Step], log: Path | None, overwrite: bool, as_json: bool) -> None:
    """Each step holds the whole job's source, output, scheduler and resume."""
    first = steps[0]
    check_pipe(first)
    if first.output == PIPE and first.resume:
        raise SettingsError("--resume needs its outputs in files")
    if steps[-1].save:
        raise SettingsError(f"{steps[-1].title}: the last step writes OUT, and needs no save")
    before, trials = varied(steps, first.output)
    if as_json and not trials:
        raise click.UsageError("--json needs --try")
    everything = [*before, *(step for trial in trials for step in trial.steps)]
    outputs = [trial.output for trial in trials] or [first.output]
    check_files(everything, [*outputs, log])
    flows = [[*before, *trial.steps] for trial in trials] or [steps]
    ready = [step for flow in flows for step in checked(flow)]

    with ExitStack() as stack:
        for step in everything:
            with naming(step):
                for path in step.writes:
                    stack.enter_context(reserved(path))
        file = files.open_input(first.source, first.repairs, stack)
        for step in ready:
            with naming(step):
                step.check_against(file)
        files.make_room_for_log(log, overwrite, first.resume)
        observer = stack.enter_context(reporting("run", log, first.resume, len(everything)))
        if not trials:
            run_flow(steps, file, first.output, observer, first.resume, first.source != PIPE)
            return
        rows = list(run_trials(before, trials, file, observer))
        is_matched = first.source != PIPE and not any(each.name in _UNMATCHED for each in steps)
        is_matched = is_matched and replace(flows[0][0]).view(file) is file
    _show(rows, [str(first.source)] if is_matched else [], as_json)


def _show(rows: Sequence[dict[str, Any]], inputs: list[str], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(rows, indent=1, default=str))
    else:
        width = max(len(str(row["value"])) for row in [*rows, {"value": "value"}])
        click.echo(f"{'value':{width}}  removed  leakage  file")
        for row in rows:
            cells = "      -        -"
            if row["leakage"] is not None:
                cells = f"{row['energy_removed']:7.2%}  {row['leakage']:7.3f}"
            click.echo(f"{row['value']!s:{width}}  {cells}  {row['file']}")
    line = shlex.join(["seisrobust", "view", *inputs, *(row["file"] for row in rows)])
    click.echo(f"To see them side by side: {line}", err=as_json)
