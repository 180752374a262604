from contextlib import ExitStack
from functools import partial
from typing import Any

import click

from seisrobust.cli import launch, options, solving


@click.command("deblend")
@options.times()
@options.path(
    "--write-times FOUND.csv", "Write the firing times that were used: checked, repaired or found."
)
@click.option("--denoise", is_flag=True, help="Also take swell and bursts out of the recording.")
@solving.options(
    "deblend", source="PSEUDO", gather="tracf", axis="sx,sy for shots over an area, else the shot"
)
def command(denoise: bool, **given: Any) -> None:
    """Separate blended shots by inversion.

    PSEUDO holds pseudo-deblended records, in any order. Records that overlap share samples, so
    --times is checked against them and repaired, and without it the times are found.

    Or it holds triggered records, of several sources each, and --times is their log. Then the
    output has a record for each source, with ep, sx, sy, offset, tracl and tracr set.

    Each receiver is solved with its neighbours where events carry on between them, and otherwise
    alone. Spikes, and what earlier shots leave after their records end, are left out. Other
    noise is shared among the shots, so that they blend to the input, unless --denoise is given.

    Reads fldr (the shot), the gather and axis keys, sx, sy, gx, gy, trid and delrt. Changes no
    header of pseudo-deblended records.

    \b
    Examples:
      seisrobust deblend records.sgy shots.sgy --times log.csv
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv
      seisrobust deblend pseudo.sgy shots.sgy --write-times found.csv
    """
    given["overrides"] = (*given["overrides"], *["solver.denoise=true"] * denoise)
    settings = solving.resolve("deblend", "deblend", given)

    from seisrobust.engine.output import PendingFile
    from seisrobust.jobs.by_source import by_source
    from seisrobust.jobs.deblend import plan_deblend
    from seisrobust.jobs.triggered import plan_separating
    from seisrobust.survey.dithers import Dithers, read_table
    from seisrobust.survey.firing import FiringTimes

    table = read_table(given["times"]) if given["times"] else None
    solve = partial(
        launch.solve,
        "deblend",
        settings,
        given,
        gather=options.receiver_keys(given["gather"]),
        content=table.to_bytes() if table else b"",
    )
    with ExitStack() as stack:
        kept: list[PendingFile] = []

        def keep_table(used: FiringTimes | Dithers) -> None:
            if given["write_times"]:
                kept.append(stack.enter_context(options.pending(given["write_times"], given)))
                kept[0].fill(used.to_csv().encode())

        if isinstance(table, Dithers):
            if given["axis"]:
                raise click.UsageError("triggered records take no --axis: they lie in shot order")
            solve(partial(plan_separating, dithers=table), view=partial(by_source, dithers=table))
            keep_table(table)
        else:
            solve(partial(plan_deblend, table=table, keep_table=keep_table))
        for each in kept:
            each.commit()
