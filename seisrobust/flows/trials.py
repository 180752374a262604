"""--try: run a flow with several values for one of its steps, and measure what that step does."""

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisrobust.commands.options import by_key
from seisrobust.commands.solving import Solving
from seisrobust.commands.step import Step
from seisrobust.engine.output import PendingFile
from seisrobust.errors import SettingsError
from seisrobust.flows.naming import naming
from seisrobust.flows.reading import with_option
from seisrobust.flows.running import FlowObserver, run_flow, scratch_suffix
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings import yamlfile
from seisrobust.textfile import PIPE

_COMPARABLE = "condition", "deblend", "demultiple", "denoise", "interpolate"


class Trial(NamedTuple):
    value: object
    output: Path
    steps: list[Step]  # the one that is tried, and those after it


def varied(steps: list[Step], output: Path) -> tuple[list[Step], list[Trial]]:
    """The steps before the one that is tried, and the rest for each of its values."""
    asked = [(at, text) for at, step in enumerate(steps) for text in step.trials]
    if not asked:
        return steps, []
    if len(asked) > 1:
        raise SettingsError("--try takes one key at a time")
    if output == PIPE:
        raise SettingsError("--try writes a file for each value, so OUT cannot be a pipe")
    at, text = asked[0]
    key, _, listed = text.partition("=")
    values = yamlfile.parse(f"[{listed}]", f"--try {key}", keeps_case=True)
    key = key.strip().lower()
    with naming(steps[at]):
        if not (key and values):
            raise SettingsError(f"--try {text}: expected KEY=A,B,C, as in solver.strength=0.5,1,2")
        trials = [_trial(steps[at:], key, value, output) for value in values]
        if len({each.output for each in trials}) < len(trials):
            raise SettingsError(f"--try {text}: two of its values would share a file")
    return steps[:at], trials


def _trial(steps: list[Step], key: str, value: object, output: Path) -> Trial:
    """Each value has its own copy of whatever these steps write."""
    word = re.sub(r"[^\w.+-]+", "_", str(value)).strip("_")[:60]
    tag = f"{key.rpartition('.')[2]}-{word}"
    steps = [_with_value(steps[0], key, value), *steps[1:]]
    written = {path for step in steps for path in step.writes}

    def tagged(path: Path) -> Path:
        return path.with_name(f"{path.stem}-{tag}{path.suffix}")

    def renamed(step: Step) -> Step:
        paths = {name: each for name, each in vars(step).items() if isinstance(each, Path)}
        own: dict[str, Any] = {
            name: tagged(each) for name, each in paths.items() if each in written
        }
        return replace(step, **own)

    return Trial(value, tagged(output), [*map(renamed, steps)])


def _with_value(step: Step, key: str, value: object) -> Step:
    """The key is one of the command's options, or else a setting."""
    if key in by_key(type(step)) or not isinstance(step, Solving):
        return with_option(step, key, value)
    return replace(step, overrides=(*step.overrides, f"{key}={json.dumps(value, default=str)}"))


def run_trials(
    before: Sequence[Step], trials: Sequence[Trial], source: SeismicFile, observer: FlowObserver
) -> Iterator[dict[str, Any]]:
    """A row for each. The steps `before` run only once."""
    from seisrobust.qc.comparison import Comparison

    for trial in trials:
        with PendingFile(trial.output) as claim:
            beside = claim.path.parent
    suffix = scratch_suffix(source, trials[0].output)

    def run(steps: Sequence[Step], file: SeismicFile, output: Path) -> SeismicFile:
        run_flow(steps, file, output, observer, resume=False, may_resume=False)
        return SeismicFile(output, name=file.name, quiet=True)

    with tempfile.TemporaryDirectory(prefix=".seisrobust-", dir=beside) as folder:
        if before:
            source = run(before, source, before[-1].save or Path(folder, f"before{suffix}"))
        source.remember_columns()
        for number, (value, output, (tried, *rest)) in enumerate(trials):
            between = tried.save or Path(folder, f"{number}{suffix}")
            after = run([replace(tried, save=None)], source, between if rest else output)
            facts = {}
            if tried.name in _COMPARABLE:
                given = replace(tried).view(source)
                facts = Comparison(after, given, None, tried.grouping().gather).facts()
            if rest:
                run(rest, after, output)
            if rest and not tried.save:
                between.unlink()
            measures = {key: facts.get(key) for key in ("energy_removed", "leakage")}
            yield {"value": value, "file": str(output)} | measures
