"""Check a whole flow before any work."""

from contextlib import suppress
from pathlib import Path

from seisrobust.commands.common import AUTO
from seisrobust.commands.options import Role, declared
from seisrobust.commands.step import Step
from seisrobust.errors import InputError
from seisrobust.flows.naming import naming
from seisrobust.jobs import files

# For each option that reads a file, those whose file it may be.
_WRITERS = {
    "times": ["write_times"],
    "velocity": ["write_velocity"],
    "nmo": ["write_velocity"],
    "tables": ["write_statics"],
    "like": ["removed", "save"],
    "sweep": ["removed", "save"],
}


def check_files(steps: list[Step], outputs: list[Path | None]) -> None:
    """No output is an input. But a step may read what an earlier one writes for that purpose."""
    reads: list[Path | None] = [steps[0].source, steps[0].flow]
    for at, step in enumerate(steps):
        reads += step.config_files
        for option in declared(type(step)):
            if option.role not in (Role.TABLE, Role.TRACES):
                continue
            writers = _WRITERS.get(option.name, [])
            made = [getattr(earlier, name, None) for earlier in steps[:at] for name in writers]
            awaited = {path.resolve() for path in made if path}
            reads += [each for each in step.named_by(option) if each.resolve() not in awaited]
    files.check_distinct(reads, [*outputs, *(path for step in steps for path in step.writes)])


def checked(steps: list[Step]) -> list[Step]:
    """Check their options, and give those whose tables can already be checked too."""
    written: set[Path] = set()
    ready = []
    for step in steps:
        awaited = written & {each.resolve() for each in step.reads}
        missing_table = [InputError] if awaited else []
        with naming(step), suppress(*missing_table):
            step.check()
            for path in step.reads:
                if path != AUTO and path.resolve() not in awaited:
                    files.require(path)
        if not awaited:
            ready.append(step)
        written |= {each.resolve() for each in step.writes}
    return ready
