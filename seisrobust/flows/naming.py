"""Faults in a flow name their step."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from seisrobust.commands.step import Step
from seisrobust.errors import SeisrobustError, SettingsError


@contextmanager
def naming(step: Step) -> Iterator[None]:
    """Puts the step before a message that does not name one."""
    try:
        yield
    except click.UsageError as error:
        if not step.flow:
            raise
        raise SettingsError(f"{step.title}: {error.format_message()}") from None
    except SeisrobustError as error:
        if step.title not in str(error):
            error.args = (f"{step.title}: {error}",)
        raise
