"""Turn a command's struct into click's options and help."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from seisrobust.cli import messages
from seisrobust.commands.common import GATHERS, LONG_JOBS, OUTPUT, REPAIRS
from seisrobust.commands.options import Option, Role, declared
from seisrobust.commands.step import Step

_EVERYDAY = "Options"
_FIRST = "times", "cut", "config", "removed"


class Command(click.Command):
    """`run` is given the struct, filled in from the command line."""

    def __init__(self, struct: Any, run: Callable[[Any], None]) -> None:
        def callback(**given: Any) -> None:
            if given.get("quiet"):
                messages.hush()
            run(struct(**{name: each for name, each in given.items() if each is not None}))

        self._declared = declared(struct)
        parameters = [_parameter(each, struct) for each in _in_order(self._declared, struct)]
        super().__init__(struct.name, callback=callback, params=parameters, help=struct.__doc__)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The everyday options come first, and the rest under headings."""
        has_workers = any(each.key == "workers" for each in self._declared)
        headings = {each.name: each.heading for each in self._declared}
        sections: dict[str, list[tuple[str, str]]] = {
            each: [] for each in (_EVERYDAY, GATHERS, LONG_JOBS, OUTPUT, REPAIRS)
        }
        for parameter in self.get_params(ctx):
            heading = headings.get(parameter.name or "") or _EVERYDAY
            if heading == LONG_JOBS and not has_workers:
                heading = _EVERYDAY
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections[heading].append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=26)


class Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which they were added."""
        return [*self.commands]


def _in_order(options: list[Option], struct: Any) -> list[Option]:
    names = [each.name for each in fields(struct)]
    arguments = [each for each in options if each.role is Role.ARGUMENT]
    arguments.sort(key=lambda each: names.index(each.name))
    first = [each for key in _FIRST for each in options if each.key == key]
    return [*arguments, *first, *(each for each in options if each.key and each not in first)]


def _parameter(option: Option, struct: type) -> click.Parameter:
    if option.role is Role.ARGUMENT:
        return click.Argument(
            [option.name],
            metavar=option.metavar,
            type=option.kind,
            nargs=-1 if option.repeats else 1,
            required=not issubclass(struct, Step),  # a step may be asked only to print
        )
    names = [*["-q"] * (option.key == "quiet"), f"--{option.key}", option.name]
    text = option.help.format(command=struct)
    if option.is_flag and option.default:
        return click.Option([f"--{option.key}/--no-{option.key}"], default=True, help=text)
    if option.is_flag:
        return click.Option(names, is_flag=True, help=text)
    return click.Option(
        names,
        metavar=option.metavar,
        help=text,
        type=option.kind,
        multiple=option.repeats,
        nargs=option.count,
    )


def run_step(step: Step) -> None:
    printed = step.printed()
    if printed is not None:
        click.echo(printed, nl=False)
        return
    context = click.get_current_context()
    for each in context.command.params:
        if isinstance(each, click.Argument) and getattr(step, each.name or "") is None:
            raise click.MissingParameter(ctx=context, param=each)
    if step.trials or step.as_json:
        from seisrobust.cli.flow import run_steps

        run_steps([step], step.log, step.overwrite, step.as_json)
        return
    step.check()

    from seisrobust.cli.progress import reporting
    from seisrobust.flows.launch import launch

    with reporting(step.name, step.log, step.resume) as observer:
        launch(step, observer)
