"""Sort a file by header keys, holding only the keys in memory."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from seisrobust.arrays import Array
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.job import Job
from seisrobust.segy.encoder import ensembles
from seisrobust.segy.index import Columns
from seisrobust.survey.bins import binned


def plan_copy(job: Job, order: Array, fields: Columns, notices: list[str]) -> Plan:
    """The input's traces in that order, with new header values for each of its rows."""

    def task(rows: Array) -> Task:
        own = {key: values[rows] for key, values in fields.items()}
        return Task(rows=rows, solve=partial(_with_fields, rows=rows, fields=own), targets=None)

    tasks = map(task, job.file.batches(order))
    return Plan(job, tasks, len(order), notices=notices, only_copies=True)


def _with_fields(job: Job, rows: Array, fields: Columns) -> Result:
    encoder = job.encoder
    if encoder.is_like(job.file.layout):
        output = job.file.read_bytes(rows)
        encoder.stamp(output)
        headers = encoder.layout.headers(output)
    else:
        output = job.copied(rows).outputs[0]
        headers = encoder.layout.headers(output["header"])
    for key, values in fields.items():
        headers.set_physical(key, values)
    return Result([output])


def plan_sort(
    job: Job,
    keys: Sequence[tuple[str, bool]],
    sizes: tuple[float, ...] | None,
    azimuth: float | None,
) -> Plan:
    """Each key says whether it descends, and the slowest is first. Ties keep their order.

    With `sizes`, the traces are first put in CMP bins.
    """
    file = job.file
    bins, notices = binned(file, sizes, azimuth) if sizes else ({}, [])
    columns = file.columns(key for key, _ in keys if key not in bins) | bins
    if job.encoder.layout.is_su and bins:
        if "iline" in bins:
            notices.append(f"{file.name}: SU has no iline and xline, so only cdp is written")
        bins = {"cdp": bins["cdp"]}
    ranks = [-columns[key] if descending else columns[key] for key, descending in reversed(keys)]
    order = np.lexsort(ranks) if keys else np.arange(file.traces)
    if keys and ((np.diff(order) != 1).any() or bins):
        values, counts = np.unique(columns[key := keys[0][0]], return_counts=True)
        counts = counts[(values != 0) | (key != "cdp") | (len(values) == 1)]  # 0 is no bin
        stated = ensembles(counts.tolist(), key) | {"auxiliary": 0}
        job = job.restating(stated, always=key == "cdp" and bool(values.any()))
    elif bins:
        folds = np.unique(bins["cdp"][bins["cdp"] > 0], return_counts=True)[1]
        job = job.restating({"fold": int(folds.max())}, always=True)
    notices += [
        f"{file.name}: {key} is 0 on every trace, so sorting by it does nothing"
        for key, _ in keys
        if not columns[key].any()
    ]
    return plan_copy(job, order, bins, notices)
