from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options

if TYPE_CHECKING:
    from seisrobust.jobs.task import Plan


@click.command("blend")
@options.files("SHOTS")
@options.times()
@click.option(
    "--write-times",
    type=options.FILE,
    metavar="T.csv",
    help="Make up firing times for one source and write them here.",
)
@click.option(
    "--fold",
    type=options.Number(min=0.01),
    help="With --write-times: shots fired in each record length. Default: 2.",
)
@click.option(
    "--dither",
    type=options.Number(min=0, max=1e6),
    metavar="SECONDS",
    help="With --write-times: the most that a shot fires early or late. Default: half "
    "the interval.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="With --write-times: seed of the dither. Default: 0.",
)
@options.gather("tracf")
@options.reading
def command(
    source: Path,
    output: Path,
    times: Path | None,
    write_times: Path | None,
    fold: float | None,
    dither: float | None,
    seed: int | None,
    **given: Any,
) -> None:
    """Sum shots into a continuous record for each receiver.

    The record is written as consecutive traces as long as the input's; stretches that no shot
    reaches are left out.

    Reads fldr (the shot), the gather keys, trid and delrt. Writes the receiver's header, with
    source fields cleared, fldr counting the pieces, and each piece's start time in microseconds
    in bytes 233-240.

    \b
    Examples:
      seisrobust blend shots.sgy blended.sgy --times times.csv
      seisrobust blend shots.sgy blended.sgy --write-times times.csv --fold 2
    """
    if (times is None) == (write_times is None):
        raise click.UsageError("give either --times or --write-times")
    if times and (fold, dither, seed) != (None, None, None):
        raise click.UsageError("--fold, --dither and --seed go with --write-times")

    import numpy as np

    from seisrobust.cli.progress import reporting
    from seisrobust.firing import dithered, read_times
    from seisrobust.jobs import runner
    from seisrobust.jobs.blending import plan_blend
    from seisrobust.jobs.survey import Grouping, Survey
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.output import PendingFile, check_distinct

    grouping = Grouping(options.receiver_keys(given["gather"]))
    check_distinct([source, times], [output, write_times])
    file, table = options.open_input(source, given), times and read_times(times)
    interval = file.layout.samples * file.require_dt() / (fold or 2)
    encoder = Encoder.like(file, output, "blend", samples=file.layout.samples)

    def plan() -> "Plan":
        survey = Survey(file, grouping, ["fldr", "delrt"])
        if table:
            return plan_blend(survey, encoder, table)
        shots = np.unique(survey.columns["fldr"])
        made = dithered(shots, interval, interval / 2 if dither is None else dither, seed or 0)
        for each in tables:
            each.fill(made.to_csv().encode())
        return plan_blend(survey, encoder, made)

    with ExitStack() as stack:
        tables = [stack.enter_context(PendingFile(write_times))] if write_times else []
        runner.run(
            [(output, encoder)], plan, runner.Execution(), stack.enter_context(reporting("blend"))
        )
        for each in tables:
            each.commit()
