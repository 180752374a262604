"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.commands.options import FILE, File, Number, Role, option
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.jobs.velocities import VelocitySource
    from seisrobust.segy.layout import Overrides

GATHERS = "Settings and gathers"
LONG_JOBS = "Long jobs and clusters"
OUTPUT = "Output"
REPAIRS = "Repairing an input"

AUTO = Path("auto")
VELOCITIES = File("auto")
USUAL_GATHER = "the first of fldr, cdp, iline that gives gathers of several traces"
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 24, 32, 64)]
FORMAT_NAMES = ("ibm", "ieee", "float64", *_INTEGERS)
_BYTE_ORDER = click.Choice(["big", "little"])


@dataclass(frozen=True, kw_only=True)
class Reading:
    dt: float | None = option(
        "--dt SECONDS",
        "Sample interval, if the file's is wrong or absent.",
        Number(min=1e-12, max=1e3),
        heading=REPAIRS,
    )
    endian: str | None = option(
        "--endian [big|little]", "Byte order. Default: detected.", _BYTE_ORDER, heading=REPAIRS
    )
    format: str | None = option(
        "--format NAME",
        f"Sample format, if the file's code is wrong: {', '.join(FORMAT_NAMES)}.",
        click.Choice(FORMAT_NAMES, case_sensitive=False),
        heading=REPAIRS,
    )
    salvage: bool = option(
        "--salvage", "Use the whole traces of a truncated file.", heading=REPAIRS
    )
    quiet: bool = option(
        "--quiet", "Print only warnings and errors.", role=Role.OF_THE_JOB, heading=LONG_JOBS
    )

    @property
    def repair_options(self) -> dict[str, Any]:
        """Those that were given."""
        names = "dt", "endian", "format", "salvage"
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    @property
    def repairs(self) -> "Overrides":
        from seisrobust.segy.layout import Overrides

        return Overrides(**self.repair_options)


@dataclass(frozen=True, kw_only=True)
class Writing:
    out_endian: str | None = option(
        "--out-endian [big|little]",
        "Byte order of the output. Default: the input's, but big for SEG-Y made from SU.",
        _BYTE_ORDER,
        heading=OUTPUT,
    )
    overwrite: bool = option(
        "--overwrite",
        "Replace an output that holds other data. Default: keep that as NAME.~1~.",
        role=Role.OF_THE_STEP,
        heading=OUTPUT,
    )


@dataclass(frozen=True, kw_only=True)
class Parallel:
    select: tuple[str, ...] = option(
        "--select KEY=RANGE",
        "Process and write only these traces, as in fldr=10:20,35 or cdp=100:900:200.",
        repeats=True,
    )
    workers: int | None = option(
        "--workers N",
        "Local processes. Default: all the cores that this process may use.",
        click.IntRange(min=1),
        Role.OF_THE_STEP,
        heading=LONG_JOBS,
    )
    scheduler: str | None = option(
        "--scheduler ADDRESS",
        "Run on this Dask scheduler instead.",
        role=Role.OF_THE_JOB,
        heading=LONG_JOBS,
    )
    resume: bool = option(
        "--resume", "Carry on from an interrupted run.", role=Role.OF_THE_JOB, heading=LONG_JOBS
    )
    on_error: str = option(
        "--on-error [stop|copy]",
        "When a gather fails: stop, or pass it through and list it. Default: stop.",
        click.Choice(["stop", "copy"]),
        Role.OF_THE_STEP,
        default="stop",
        heading=LONG_JOBS,
    )
    log: Path | None = option(
        "--log PATH", "Write a JSON line for each gather.", FILE, Role.OF_THE_JOB, heading=LONG_JOBS
    )


def gather(default: str) -> Any:
    text = f"Header keys that make a gather; none for the whole file. Default: {default}."
    return option("--gather KEY[,KEY]", text, heading=GATHERS)


def removed() -> Any:
    return option("--removed PATH", "Also write input minus output.", FILE, Role.WRITTEN)


def trials(text: str) -> Any:
    return option("--try KEY=A,B,C", text, role=Role.OF_THE_STEP, repeats=True)


def as_json() -> Any:
    return option("--json", "With --try: print the rows as JSON.", role=Role.OF_THE_JOB)


def times(is_needed: bool = False) -> Any:
    text = (
        "Firing times: columns shot (fldr) and time (seconds or ISO 8601). For triggered records: "
        "shot, source, delay (seconds) and optionally sx, sy."
    )
    return option("--times T.csv", text, FILE, Role.TABLE, is_needed=is_needed)


def velocity(purpose: str) -> Any:
    text = (
        f"{purpose}: columns time (s), velocity (RMS) and any keys, such as cdp; or auto, to pick "
        "them from semblance."
    )
    return option("--velocity V.csv|auto", text, VELOCITIES, Role.TABLE)


def write_velocity() -> Any:
    text = "Save the velocities as a table for --velocity."
    return option("--write-velocity V.csv", text, FILE, Role.WRITTEN)


def stretch() -> Any:
    text = "Mute where the arrival is over this many times the zero-offset time. Default: 1.5."
    return option("--stretch RATIO", text, Number(min=1, min_open=True))


def velocity_source(
    table: Path | None, save_as: Path | None = None, overwrite: bool = False
) -> "VelocitySource | None":
    if save_as and not table:
        raise click.UsageError("--write-velocity needs --velocity")
    if not table:
        return None
    from seisrobust.jobs.velocities import VelocitySource

    is_picked = table == AUTO and not table.is_file()  # a table of that name comes first
    return VelocitySource(None if is_picked else table, save_as, overwrite)


def header_keys(text: str | None) -> tuple[str, ...] | None:
    from seisrobust.segy.headers import parse_keys

    return None if text is None else parse_keys(text)


def check_names_a_receiver(text: str | None) -> None:
    if "fldr" in (header_keys(text) or ()):
        raise SettingsError("--gather must name a receiver here, and fldr is the shot")
