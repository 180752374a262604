from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("blend", cls=StepCommand)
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
def command(**given: Any) -> "Step":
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

    from seisrobust.jobs.blending_steps import Blend
    from seisrobust.survey.dithers import read_table

    options.receiver_keys(given["gather"])
    return Blend(
        table=times and read_table(times),
        write_times=write_times,
        sources=sources,
        fold=fold or 2,
        dither=dither,
        seed=seed or 0,
    )
