import logging
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from seisrobust.commands.options import FILE, Role, argument, option
from seisrobust.commands.step import Step
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile


log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Geometry(Step):
    """Load geometry into the headers, and check it. With no OUT, only check.

    Copies come first, then SPS, then the tables. Traces are matched by fldr and tracf; those with
    no row, and rows with no trace, are named in warnings. SPS sets sx, sy, selev, gx, gy, gelev
    and ep. Then offset, cdpx and cdpy are worked out, and scalco and scalel change if they must
    to hold the values. Samples are copied as they are.

    \b
    Examples:
      seisrobust geometry line.sgy
      seisrobust geometry raw line.sgy --table shots.csv --table receivers.csv
      seisrobust geometry raw.sgy line.sgy --sps line.s01 line.r01 line.x01
    """

    output: Path = argument("[OUT]")
    tables: tuple[Path, ...] = option(
        "--table T.csv",
        "Columns fldr, tracf or both, and header keys in true units. Repeatable; later ones win.",
        FILE,
        Role.TABLE,
        repeats=True,
    )
    sps: tuple[Path, ...] = option(
        "--sps S R X", "SPS files: the first layout, or 2.1.", FILE, Role.TABLE, count=3
    )
    copies: tuple[str, ...] = option(
        "--copy KEY=KEY",
        "Set the first key from the second, as in iline=221:4. Repeatable.",
        repeats=True,
    )

    name: ClassVar = "geometry"
    copies_samples: ClassVar = True

    def check(self) -> None:
        super().check()
        _parse_copies(self.copies)

    def check_against(self, file: "SeismicFile") -> None:
        from seisrobust.jobs.geometry import read_tables

        read_tables(self.tables, self.sps, file.length_unit)

    def printed(self) -> str | None:
        if self.output or not self.source:
            return None
        from seisrobust.jobs.files import open_input
        from seisrobust.jobs.geometry import NewGeometry, read_tables
        from seisrobust.survey import positions

        copies = _parse_copies(self.copies)
        with ExitStack() as stack:
            file = open_input(self.source, self.repairs, stack)
            tables = read_tables(self.tables, self.sps, file.length_unit)
            as_it_is = None if tables or copies else file.columns(positions.KEYS)
            notices = NewGeometry(file, tables, copies, to_su=False).checked(as_it_is)
        for notice in notices:
            log.warning(notice)
        return f"{file.name}: {file.traces:,} traces, {len(notices) or 'no'} fault(s) of geometry\n"

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.geometry import NewGeometry, read_tables

        tables = read_tables(self.tables, self.sps, job.file.length_unit)
        copies = _parse_copies(self.copies)
        return NewGeometry(job.file, tables, copies, job.encoder.layout.is_su).plan(job)


def _parse_copies(texts: tuple[str, ...]) -> dict[str, str]:
    from seisrobust.segy.headers import canonical
    from seisrobust.survey.header_table import FIXED

    copies = {}
    for text in texts:
        if text.count("=") != 1:
            raise SettingsError(f"--copy {text}: expected KEY=KEY, as in iline=221:4")
        key, source = map(canonical, text.split("="))
        if key in FIXED or key in copies:
            why = "is set twice" if key in copies else "follows from the rest, and cannot be set"
            raise SettingsError(f"--copy {text}: {key} {why}")
        copies[key] = source
    return copies
