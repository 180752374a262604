from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("blend")
@options.files("SHOTS")
@options.times()
@options.path("--write-times T.csv", "Make up firing times and write them here.")
@options.value(
    "--sources N",
    "With --write-times: make triggered records, each of so many shots in a row.",
    click.IntRange(min=2, max=99),
)
@options.value(
    "--fold N",
    "With --write-times: shots in a record length. Default: 2.",
    options.Number(min=0.01),
)
@options.value(
    "--dither SECONDS",
    "With --write-times: the most that a shot fires early or late. Default: half the interval; "
    "with --sources, a fifth of the record.",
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

    With --sources, or a log of delays in --times, it makes triggered records instead: each has
    the headers of its first source, with ep cleared.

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
    sources = given["sources"]
    if times and (fold, dither, seed, sources) != (None,) * 4:
        raise click.UsageError("--fold, --dither, --seed and --sources go with --write-times")
    if fold and sources:
        raise click.UsageError("give either --fold or --sources")

    import numpy as np

    from seisrobust.arrays import Array
    from seisrobust.cli.progress import run
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.blend import plan_blend
    from seisrobust.jobs.files import check_distinct, pending, warn_of_milliseconds
    from seisrobust.jobs.triggered import plan_summing
    from seisrobust.segy.encoder import Encoder
    from seisrobust.survey.dithers import Dithers, made_up, read_table
    from seisrobust.survey.firing import dithered
    from seisrobust.survey.gathers import Grouping, Survey

    grouping = Grouping(options.receiver_keys(given["gather"]))
    check_distinct([source, times], [output, write_times])
    file, table = options.open_input(source, given), times and read_table(times)
    file.require_time()
    warn_of_milliseconds(file, {"--dither": dither})
    length = file.layout.samples * file.require_dt()
    interval = length / (fold or 2)
    dither = (length / 5 if sources else interval / 2) if dither is None else dither
    encoder = Encoder.like(file, output, "blend", given["out_endian"], samples=file.layout.samples)

    def log_for(shots: Array, coordinates: dict[str, Array]) -> Dithers:
        if isinstance(table, Dithers):
            return table
        made = made_up(shots, sources, dither, seed or 0, coordinates)
        for each in tables:
            each.fill(made.to_csv().encode())
        return made

    def plan() -> Plan:
        if sources or isinstance(table, Dithers):
            return plan_summing(file, encoder, grouping, log_for)
        survey = Survey(file, grouping, ["fldr", "delrt"])
        made = table or dithered(np.unique(survey.columns["fldr"]), interval, dither, seed or 0)
        for each in tables:
            each.fill(made.to_csv().encode())
        return plan_blend(survey, encoder, made)

    with ExitStack() as stack:
        tables = (
            [stack.enter_context(pending(write_times, given["overwrite"]))] if write_times else []
        )
        run("blend", output, encoder, plan, given)
        for each in tables:
            each.commit()
