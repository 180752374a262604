"""Run a flow with several values for one of its steps, and measure what that step does."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisrobust.engine.output import PendingFile
from seisrobust.jobs.flow import FlowObserver, FlowStep, run_flow, scratch_suffix
from seisrobust.qc.comparison import Comparison
from seisrobust.segy.reader import SeismicFile

_COMPARABLE = "condition", "deblend", "demultiple", "denoise", "interpolate"


class Trial(NamedTuple):
    value: object
    output: Path
    steps: Sequence[FlowStep]  # the one that is tried, and those after it


def run_trials(
    before: Sequence[FlowStep], trials: Sequence[Trial], source: SeismicFile, observer: FlowObserver
) -> Iterator[dict[str, Any]]:
    """A row for each. The steps `before` run only once."""
    for trial in trials:
        with PendingFile(trial.output) as claim:
            beside = claim.path.parent
    suffix = scratch_suffix(source, trials[0].output)

    def run(steps: Sequence[FlowStep], file: SeismicFile, output: Path) -> SeismicFile:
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
            if tried.command in _COMPARABLE:
                request = tried.request()
                given = request.step.view(source)
                facts = Comparison(after, given, None, request.grouping.gather).facts()
            if rest:
                run(rest, after, output)
            if rest and not tried.save:
                between.unlink()
            measures = {key: facts.get(key) for key in ("energy_removed", "leakage")}
            yield {"value": value, "file": str(output)} | measures
