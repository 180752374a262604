"""The commands that turn traces into traces, which can also be the steps of a flow."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options as shared
from seisrobust.cli.helping import Command
from seisrobust.cli.options import Options

if TYPE_CHECKING:
    from seisrobust.jobs.request import Request, Step

# Options that name what a step reads and writes besides IN and OUT.
TABLES = "times", "velocity", "nmo", "tables", "sps"
READS = *TABLES, "like", "sweep"
WRITES = "write_times", "write_velocity"
DIGEST = "tables:"  # begins the word that stands for their content
# Options that cannot change its output, and those that the settings stand for.
NOT_IN_HISTORY = {*WRITES, "removed", "log", "overwrite", "workers", "scheduler", "resume"}
NOT_IN_HISTORY |= {"on_error", "trials", "as_json", "print_config", "config", "overrides", "draft"}


class StepCommand(Command):
    """Its function gives the step for some options, or None if there is nothing to run."""

    def invoke(self, ctx: click.Context) -> None:
        given = ctx.params
        if (given.get("trials") or given.get("as_json")) and not given["print_config"]:
            from seisrobust.cli import flowfile, flows

            shared.require(ctx, "source", "output")
            flows.run([flowfile.Entry(0, self, given)], given)
        elif request := self.request(given):
            from seisrobust.cli.progress import reporting
            from seisrobust.jobs.launch import launch

            with reporting(request.step.command, request.log, request.resume) as observer:
                launch(request, observer)

    def request(self, given: Options) -> "Request | None":
        assert self.callback
        with click.Context(self, click.get_current_context().parent, self.name) as context:
            context.params = given
            if (step := context.invoke(self.callback, **given)) is None:
                return None

        from seisrobust.jobs.request import Request
        from seisrobust.segy.index import Selection

        configs: tuple[Path, ...] = ()
        if given.get("config"):
            from seisrobust.settings.load import config_files

            configs = tuple(config_files(given["config"]))
        request = Request(
            step=replace(
                step,
                gather=shared.keys(given.get("gather")),
                axis=shared.keys(given.get("axis")) or (),
            ),
            words=tuple(self.words(step, given)),
            source=given["source"],
            output=given["output"],
            removed=given.get("removed"),
            log=given.get("log"),
            configs=configs,
            reads=paths(given, READS),
            writes=paths(given, WRITES),
            select=tuple(map(Selection.parse, given.get("select", ()))),
            reading=shared.overrides(given),
            out_endian=given["out_endian"],
            overwrite=given["overwrite"],
            has_workers="workers" in given,
            workers=given.get("workers"),
            scheduler=given.get("scheduler"),
            resume=given.get("resume", False),
            copy_on_error=given.get("on_error") == "copy",
        )
        request.grouping  # noqa: B018  (it refuses keys that contradict each other)
        return request

    @property
    def options(self) -> dict[str, click.Option]:
        """By their long names."""
        found = (each for each in self.params if isinstance(each, click.Option))
        return {each.opts[-1].removeprefix("--"): each for each in found}

    def words(self, step: "Step | None", given: Options) -> Iterator[str]:
        """A command line that gives the same output, with settings spelled out from a preset."""
        yield str(self.name)
        if "config" in given and (settings := getattr(step, "settings", None)):
            from seisrobust.settings.load import in_words

            usual = "erratic" if self.name == "denoise" else str(self.name)
            preset, overrides = in_words(settings, given["config"] or usual)
            yield from ("--config", preset)
            yield from (word for each in overrides for word in ("--set", each))
        for name, option in self.options.items():
            value = given.get(option.name or "")
            if option.name in NOT_IN_HISTORY or value is None or value is False:
                continue
            for each in value if option.multiple else [value]:
                yield f"--{name}"
                if not option.is_flag:
                    yield from map(_text, each if option.nargs > 1 else [each])
        if digest := digest_of(paths(given, TABLES)):
            yield digest


def step_commands() -> dict[str, StepCommand]:
    group = click.get_current_context().find_root().command
    assert isinstance(group, click.Group)
    return {name: each for name, each in group.commands.items() if isinstance(each, StepCommand)}


def paths(given: Options, names: tuple[str, ...]) -> tuple[Path, ...]:
    values = (given.get(name) or () for name in names)
    return tuple(
        each for value in values for each in ([value] if isinstance(value, Path) else value)
    )


def digest_of(tables: Sequence[Path]) -> str:
    """A word for the history, which tells whether they are still the same. None for a pipe."""
    from seisrobust.jobs.files import stamp

    stamps = [stamp(each) for each in tables if str(each) != "auto"]
    if not stamps or None in stamps:
        return ""
    return DIGEST + hashlib.sha256(repr(stamps).encode()).hexdigest()[:8]


def _text(value: Any) -> str:
    if isinstance(value, Path) and value.is_absolute():  # which would tie the bytes to a machine
        is_near = value.is_relative_to(Path.cwd())
        return str(value.relative_to(Path.cwd())) if is_near else value.name
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
