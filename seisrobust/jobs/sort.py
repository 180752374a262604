"""Sort a file by header keys, holding only the keys in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.base import FileJob
from seisrobust.jobs.request import Step, Work
from seisrobust.segy.encoder import Encoder, ensembles
from seisrobust.segy.index import Columns
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.bins import binned


@dataclass(frozen=True, kw_only=True)
class SortTask(Task):
    fields: Columns  # new header values


class SortJob(FileJob):
    only_copies = True

    def unchanged(self, task: Task) -> Result:
        assert isinstance(task, SortTask)
        if (encoder := self.encoders[0]).is_like(self.file.layout):
            encoder.stamp(output := self.file.read_bytes(task.rows))
            headers = encoder.layout.headers(output)
        else:
            output = super().unchanged(task).outputs[0]
            headers = encoder.layout.headers(output["header"])
        for key, values in task.fields.items():
            headers.set_physical(key, values)
        return Result([output])


@dataclass(frozen=True, kw_only=True)
class Sort(Step):
    """Ties keep their order."""

    keys: Sequence[tuple[str, bool]]  # with whether each descends, the slowest first
    sizes: tuple[float, ...] | None  # of CMP bins, in which the traces are first put
    azimuth: float | None

    command: ClassVar = "sort"
    copies_samples: ClassVar = True

    def plan(self, work: Work) -> Plan:
        return _plan(work.file, work.encoders[0], self.keys, self.sizes, self.azimuth)


def _plan(
    file: SeismicFile,
    encoder: Encoder,
    keys: Sequence[tuple[str, bool]],
    sizes: tuple[float, ...] | None,
    azimuth: float | None,
) -> Plan:
    bins, notices = binned(file, sizes, azimuth) if sizes else ({}, [])
    columns = file.columns(key for key, _ in keys if key not in bins) | bins
    if encoder.layout.is_su and bins:
        if "iline" in bins:
            notices.append(f"{file.name}: SU has no iline and xline, so only cdp is written")
        bins = {"cdp": bins["cdp"]}
    ranks = [-columns[key] if descending else columns[key] for key, descending in reversed(keys)]
    order = np.lexsort(ranks) if keys else np.arange(file.traces)
    if keys and ((np.diff(order) != 1).any() or bins):
        values, counts = np.unique(columns[key := keys[0][0]], return_counts=True)
        counts = counts[(values != 0) | (key != "cdp") | (len(values) == 1)]  # 0 is no bin
        stated = ensembles(counts.tolist(), key) | {"auxiliary": 0}
        encoder = encoder.restating(stated, always=key == "cdp" and bool(values.any()))
    elif bins:
        folds = np.unique(bins["cdp"][bins["cdp"] > 0], return_counts=True)[1]
        encoder = encoder.restating({"fold": int(folds.max())}, always=True)
    notices += [
        f"{file.name}: {key} is 0 on every trace, so sorting by it does nothing"
        for key, _ in keys
        if not columns[key].any()
    ]
    tasks = (
        SortTask(rows=rows, targets=None, fields={key: each[rows] for key, each in bins.items()})
        for rows in file.batches(order)
    )
    return Plan(SortJob(file, (encoder,)), tasks, file.traces, notices=notices)
