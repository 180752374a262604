from typing import Any

import click

from seisrobust.cli import launch, options, solving


@click.command("demultiple")
@options.value(
    "--cut SECONDS",
    "Events with more moveout than this at the gather's far offset are multiples. Required.",
    options.Number(),
)
@options.path(
    "--velocity V.csv",
    "For gathers with no NMO: columns time (s), velocity (RMS) and any keys, such as cdp.",
)
@options.value("--start SECONDS", "Leave everything before this time untouched.", options.Number())
@solving.options("demultiple", axis="offset, else trace order")
def command(**given: Any) -> None:
    """Subtract modelled multiples from CMP gathers.

    The gathers are NMO-corrected, or raw with --velocity. Then only the model of the multiples
    goes through NMO and back, so primaries are never stretched.

    Reads the gather key, cdp, offset, trid and delrt. Changes no header. Mutes stay muted.

    \b
    Examples:
      seisrobust demultiple nmo.sgy primaries.sgy --gather cdp --cut 0.05
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity v.csv --start 0.9
    """
    settings = solving.resolve("demultiple", "demultiple", given, needs=("cut",))

    from seisrobust.jobs.demultiple import plan_demultiple
    from seisrobust.survey.velocities import read_velocities

    cut, start, path = given["cut"], given["start"], given["velocity"]

    def plan(file: Any, *rest: Any) -> Any:
        encoders, grouping, method, domain = rest
        table = read_velocities(path, file) if path else None
        return plan_demultiple(file, encoders, grouping, method, domain, cut, table, start)

    detail = f"--cut {cut!r}" + f" --start {start!r}" * (start is not None) + " NMO" * bool(path)
    launch.solve(
        "demultiple", settings, given, plan, detail, content=path.read_bytes() if path else b""
    )
