from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("blend")
@options.files("SHOTS")
@options.times()
@options.path("--write-times T.csv", "Make up firing times for one source and write them here.")
@options.value(
    "--fold N",
    "With --write-times: shots in a record length. Default: 2.",
    options.Number(min=0.01),
)
@options.value(
    "--dither SECONDS",
    "With --write-times: the most that a shot fires early or late. Default: half the interval.",
    options.Number(min=0, max=1e6),
)
@options.value(
    "--seed N", "With --write-times: seed of the dither. Default: 0.", click.IntRange(min=0)
)
@options.gather("tracf")
@options.writing
@options.reading
def command(source: Path, output: Path, **given: Any) -> None:
    """Sum shots into a continuous recording for each receiver.

    The recording is written as consecutive traces as long as the input's; stretches that no shot
    reaches are left out.

    Reads fldr (the shot), the gather keys, trid and delrt. Writes the receiver's header, with
    source fields cleared, fldr counting the pieces, and each piece's start time in microseconds
    in bytes 233-240.

    \b
    Examples:
      seisrobust blend shots.sgy blended.sgy --times times.csv
      seisrobust blend shots.sgy blended.sgy --write-times times.csv --fold 2
    """
    times, write_times = given["times"], given["write_times"]
    fold, dither, seed = given["fold"], given["dither"], given["seed"]
    if (times is None) == (write_times is None):
        raise click.UsageError("give either --times or --write-times")
    if times and (fold, dither, seed) != (None, None, None):
        raise click.UsageError("--fold, --dither and --seed go with --write-times")

    import numpy as np

    from seisrobust.cli.progress import run
    from seisrobust.engine.output import check_distinct
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.blend import plan_blend
    from seisrobust.segy.encoder import Encoder
    from seisrobust.survey.firing import dithered, read_times
    from seisrobust.survey.gathers import Grouping, Survey

    grouping = Grouping(options.receiver_keys(given["gather"]))
    check_distinct([source, times], [output, write_times])
    file, table = options.open_input(source, given), times and read_times(times)
    file.require_time()
    options.warn_of_milliseconds(file, {"--dither": dither})
    interval = file.layout.samples * file.require_dt() / (fold or 2)
    encoder = Encoder.like(file, output, "blend", samples=file.layout.samples)

    def plan() -> Plan:
        survey = Survey(file, grouping, ["fldr", "delrt"])
        if table:
            return plan_blend(survey, encoder, table)
        shots = np.unique(survey.columns["fldr"])
        made = dithered(shots, interval, interval / 2 if dither is None else dither, seed or 0)
        for each in tables:
            each.fill(made.to_csv().encode())
        return plan_blend(survey, encoder, made)

    with ExitStack() as stack:
        tables = [stack.enter_context(options.pending(write_times, given))] if write_times else []
        run("blend", output, encoder, plan, given)
        for each in tables:
            each.commit()
