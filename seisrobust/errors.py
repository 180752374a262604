"""The faults that a user can mend. Each ends a command with one message and its exit status."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


class SeisrobustError(Exception):
    """Base of every error that seisrobust raises on purpose."""

    exit_status = 1


class InputError(SeisrobustError):
    """The data is unreadable or does not suit the job."""


class ShapeError(InputError, ValueError):
    """An array does not fit the operator that it was given to."""


class NoTimes(InputError):
    """No firing times were given, and the records do not show them."""


class SettingsError(SeisrobustError):
    """An option or a setting is wrong."""

    exit_status = 2


class PipeClosed(SeisrobustError):
    """Whatever read standard output has had enough. The status is that of SIGPIPE."""

    exit_status = 141


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or all if they are few."""
    names = sorted(valid)
    if nearest := difflib.get_close_matches(name.lower(), names, n=1):
        return f"; did you mean '{nearest[0]}'?"
    return f"; choose from {', '.join(names)}" if len(names) <= 20 else ""


class Notice(NamedTuple):
    """Something to know about a gather. Scripts and other code go by its code, not its words."""

    code: str
    text: str
