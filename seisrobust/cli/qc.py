import json
import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.common import Reading, Writing
from seisrobust.commands.options import FILE, Number, argument, option
from seisrobust.commands.stack import Stack
from seisrobust.textfile import PIPE

if TYPE_CHECKING:
    from seisrobust.qc.comparison import Comparison
    from seisrobust.qc.stacks import Stacks
    from seisrobust.segy.reader import SeismicFile


log = logging.getLogger(__name__)
_THRESHOLD_MISSED = 3


@dataclass(frozen=True, kw_only=True)
class Qc(Writing, Reading):
    """Describe a file; measure and picture what a job did to it.

    Traces are matched between files by their headers (fldr, tracf, cdp, offset, iline, xline and
    coordinates), so their order may differ. Changes no header.

    \b
    Examples:
      seisrobust qc shots.sgy
      seisrobust qc clean.sgy --input shots.sgy --report qc.html --max-leakage 0.4
      seisrobust qc cmps.sgy --velocity auto --stack stack.sgy
      seisrobust qc stack.sgy --history > flow.yaml
    """

    path: Path = argument("FILE")
    before: Path | None = option(
        "--input BEFORE", "What FILE was made from: adds energy removed and signal leakage.", FILE
    )
    reference: Path | None = option("--reference CLEAN", "The right answer: adds S/N.", FILE)
    times: Path | None = common.times()
    select: tuple[str, ...] = option(
        "--select KEY=RANGE", "Measure and picture only these traces. Repeatable.", repeats=True
    )
    log: Path | None = option(
        "--log LOG", "A job's log: --report pictures the gathers that it warned of.", FILE
    )
    gather: str | None = common.gather(
        "tracf with --times, else the first of fldr, cdp, iline that gives several traces"
    )
    velocity: Path | None = common.velocity(
        "For --stack, and to add semblance and stacks to --report"
    )
    write_velocity: Path | None = common.write_velocity()
    stack: Path | None = option(
        "--stack OUT", "Also write what the stack command would. Needs --velocity.", FILE
    )
    history: bool = option("--history", "Only print a flow that makes FILE again.")
    as_json: bool = option("--json", "Print JSON instead of text.")
    report: Path | None = option(
        "--report OUT.html", "Write a self-contained page of pictures.", FILE
    )
    figure: Path | None = option(
        "--figure OUT.png", "Write the main pictures of one gather, as PNG or PDF.", FILE
    )
    gain: bool = option("--gain", "Whether --figure is gained. Default: it is.", default=True)
    min_snr: float | None = option(
        "--min-snr DB", "Exit with status 3 if S/N is lower. Needs --reference.", Number()
    )
    max_leakage: float | None = option(
        "--max-leakage SHARE",
        "Exit with status 3 if leakage, from 0 to 1, is higher. Needs --input.",
        Number(min=0, max=1),
    )

    name: ClassVar = "qc"

    def run(self) -> None:
        self._check()
        with ExitStack() as held:
            if self.history:
                self._print_history(held)
                return
            facts = self._facts(held)
        from seisrobust.qc.summary import as_text

        click.echo(json.dumps(facts, indent=1, allow_nan=False) if self.as_json else as_text(facts))
        self._check_thresholds(facts)

    def _check(self) -> None:
        has_pictures = bool(self.report or self.figure)
        is_compared = bool(self.before or self.reference)
        if self.min_snr is not None and not self.reference:
            raise click.UsageError("--min-snr needs --reference")
        if self.max_leakage is not None and not self.before:
            raise click.UsageError("--max-leakage needs --input")
        if self.figure and self.figure.suffix.lower() not in (".png", ".pdf"):
            raise click.UsageError("--figure must end in .png or .pdf")
        if self.stack and not self.velocity:
            raise click.UsageError("--stack needs --velocity")
        if self.write_velocity and not self.velocity:
            raise click.UsageError("--write-velocity needs --velocity")
        if self.log and not has_pictures:
            raise click.UsageError("--log needs --report or --figure")
        if self.select and not (is_compared or has_pictures):
            raise click.UsageError("--select needs --input, --reference, --report or --figure")
        if self.stack == PIPE:
            raise click.UsageError("standard output is for the facts; give --stack a file")
        if self.history and (is_compared or has_pictures or self.velocity or self.as_json):
            raise click.UsageError("--history prints only the flow; ask for the rest separately")

    def _open(self, path: Path, held: ExitStack) -> "SeismicFile":
        from seisrobust.jobs.files import open_input

        return open_input(path, self.repairs, held)

    def _print_history(self, held: ExitStack) -> None:
        from seisrobust.flows.history import check_tables, flow_of

        file = self._open(self.path, held)
        flow, cards = flow_of(file)
        click.echo(flow, nl=False)
        for card in cards:
            check_tables(file, card)

    def _facts(self, held: ExitStack) -> dict[str, Any]:
        """Also writes the stack and the pictures."""
        from seisrobust.jobs.by_source import by_source
        from seisrobust.jobs.files import check_distinct, pending
        from seisrobust.qc.comparison import Comparison
        from seisrobust.qc.summary import describe
        from seisrobust.segy.index import Selection
        from seisrobust.survey.dithers import Dithers, read_table

        keys = common.header_keys(self.gather)
        select = [*map(Selection.parse, self.select)]
        check_distinct(
            [self.path, self.before, self.reference, self.times, self.velocity, self.log],
            [self.report, self.figure, self.stack, self.write_velocity],
        )
        file = self._open(self.path, held)
        before = self._open(self.before, held) if self.before else None
        reference = self._open(self.reference, held) if self.reference else None
        table = read_table(self.times) if self.times else None
        if table and keys is None:
            keys = ("tracf", "ep") if isinstance(table, Dithers) else ("tracf",)
        if before and isinstance(table, Dithers):
            before = by_source(before, table)
        page = held.enter_context(pending(self.report, self.overwrite)) if self.report else None
        picture = held.enter_context(pending(self.figure, self.overwrite)) if self.figure else None

        facts = describe(file)
        stacks_for = self._stacked(file, held)
        if not (before or reference or page or picture):
            return facts
        comparison = Comparison(file, before, reference, keys, select)
        facts |= comparison.facts()
        if not (page or picture):
            return facts

        from seisrobust.jobs.review import review
        from seisrobust.qc import figures, views
        from seisrobust.qc.report import render

        findings, notable = review(comparison, self.log)
        if page:
            stacks = stacks_for(comparison) if stacks_for else None
            html = render(comparison, facts, findings, notable, table, stacks)
            page.fill(html.encode("utf-8", "backslashreplace"))
            page.commit()
        if picture and self.figure:
            view = views.view(comparison, notable[0][0])
            picture.fill(figures.main_pictures(view, self.figure.suffix[1:].lower(), self.gain))
            picture.commit()
        return facts

    def _stacked(
        self, file: "SeismicFile", held: ExitStack
    ) -> "Callable[[Comparison], Stacks] | None":
        """Write the stack, if that was asked. Returns what makes its part of the report."""
        velocities = common.velocity_source(self.velocity, self.write_velocity, self.overwrite)
        if not velocities:
            return None
        from seisrobust.cli.progress import reporting
        from seisrobust.flows import launch
        from seisrobust.jobs.job import recounted
        from seisrobust.jobs.stack import cmps, plan_stack
        from seisrobust.jobs.stack_report import for_report

        gather = self.gather if self._gathers_are_bins(file) else None
        gathers = cmps(file, common.header_keys(gather))
        field = velocities.field(gathers)
        if self.stack:
            step = Stack(
                source=self.path,
                output=self.stack,
                velocity=self.velocity,
                gather=gather,
                workers=1,
                out_endian=self.out_endian,
                overwrite=self.overwrite,
                **self.repair_options,
            )
            job = launch.open_job(step, file, held)
            with reporting("qc") as observer:
                launch.run(
                    step, job, observer, lambda: recounted(plan_stack(job, gathers, field, None))
                )
            launch.warn_of_history(job)
        else:
            for notice in gathers.survey.notices:
                log.warning(notice)
        return partial(for_report, gathers, field)

    def _gathers_are_bins(self, file: "SeismicFile") -> bool:
        """--gather may be there for the pictures, which are often of shots or channels."""
        keys = set(common.header_keys(self.gather) or ())
        if keys & {"cdp", "iline", "xline"} or not keys & {"fldr", "tracf", "ep", "offset"}:
            return bool(keys)
        return not file.columns(["cdp"])["cdp"].any()

    def _check_thresholds(self, facts: dict[str, Any]) -> None:
        missed = []
        if self.min_snr is not None and facts["snr_db"] < self.min_snr:
            missed.append(f"S/N is {facts['snr_db']:.2f} dB, below {self.min_snr:g}")
        if self.max_leakage is not None and facts["leakage"] > self.max_leakage:
            missed.append(f"leakage is {facts['leakage']:.3f}, above {self.max_leakage:g}")
        if missed:
            log.error(f"{self.path}: {' and '.join(missed)}")
            click.get_current_context().exit(_THRESHOLD_MISSED)
