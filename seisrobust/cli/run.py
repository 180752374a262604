from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from seisrobust.commands import common
from seisrobust.commands.common import Parallel, Reading, Writing
from seisrobust.commands.options import argument, by_key
from seisrobust.commands.solving import Solving
from seisrobust.commands.step import Step
from seisrobust.errors import SettingsError


@dataclass(frozen=True, kw_only=True)
class Run(Parallel, Writing, Reading):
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

    flow: Path = argument("FLOW.yaml")
    source: Path = argument("IN")
    output: Path = argument("OUT")
    trials: tuple[str, ...] = common.trials(
        "Run once for each value of a step's setting or option, as in 3.solver.strength=0.5,1,2 "
        "for step 3, into files named after OUT."
    )
    as_json: bool = common.as_json()

    name: ClassVar = "run"

    def run(self) -> None:
        from seisrobust.cli.flow import run_steps
        from seisrobust.flows.reading import read_flow

        steps = [*map(self._shared_with, read_flow(self.flow))]
        steps[0] = replace(steps[0], **self.repair_options)
        if self.out_endian:
            steps[-1] = replace(steps[-1], out_endian=self.out_endian)
        if self.select:
            step = next((each for each in steps if isinstance(each, Parallel)), None)
            if step is None:
                raise SettingsError(f"{self.flow}: none of its steps has --select")
            steps[step.number - 1] = replace(step, select=step.select + self.select)
        for text in self.trials:
            at, trial = _tried(steps, text)
            steps[at] = replace(steps[at], trials=(*steps[at].trials, trial))
        run_steps(steps, self.log, self.overwrite, self.as_json)

    def _shared_with(self, step: Step) -> Step:
        """A step may ask for fewer workers, or to copy a gather that fails, by itself."""
        step = replace(
            step,
            source=self.source,
            output=self.output,
            scheduler=self.scheduler,
            resume=self.resume,
            overwrite=self.overwrite or step.overwrite,
        )
        if not isinstance(step, Parallel):
            return step
        workers = min(filter(None, [self.workers, step.workers]), default=None)
        on_error = "copy" if self.on_error == "copy" else step.on_error
        return replace(step, workers=workers, on_error=on_error)


def _tried(steps: list[Step], text: str) -> tuple[int, str]:
    """Which step is meant, by its number, its command or else the key; and the text without it."""
    which, _, rest = text.partition(".")
    named = [each for each in steps if which in (str(each.number), each.name)]
    if not (named or which.isdecimal()):
        named = [each for each in steps if _has_key(each, text.partition("=")[0])]
        rest = text
    if len(named) == 1:
        return named[0].number - 1, rest
    numbers = " and ".join(str(each.number) for each in named)
    fault = f"it fits steps {numbers}" if named else "it fits no step"
    raise SettingsError(
        f"{steps[0].flow}: --try {text}: {fault}; begin it with a step's number, as in "
        f"{(named or steps)[-1].number}.{rest}"
    )


def _has_key(step: Step, key: str) -> bool:
    from seisrobust.flows.naming import naming
    from seisrobust.settings.load import flattened

    with naming(step):
        is_setting = isinstance(step, Solving) and key in flattened(step.settings)
    return is_setting or key in by_key(type(step))
