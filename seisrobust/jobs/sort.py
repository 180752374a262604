"""Sort a file by header keys, holding only the keys in memory."""

from collections.abc import Sequence

import numpy as np

from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.base import FileJob, appended
from seisrobust.segy.encoder import Encoder, ensembles
from seisrobust.segy.reader import SeismicFile


class SortJob(FileJob):
    only_copies = True

    def unchanged(self, task: Task) -> Result:
        if not (encoder := self.encoders[0]).is_like(self.file.layout):
            return super().unchanged(task)
        encoder.stamp(raw := self.file.read_bytes(task.rows))
        return Result([raw])


def plan_sort(file: SeismicFile, encoder: Encoder, keys: Sequence[tuple[str, bool]]) -> Plan:
    """`keys` are (key, descending), the slowest first. Ties keep their order."""
    columns = file.columns(key for key, _ in keys)
    order = np.lexsort(
        [-columns[key] if descending else columns[key] for key, descending in reversed(keys)]
    )
    if (np.diff(order) != 1).any():
        sizes = np.unique(columns[keys[0][0]], return_counts=True)[1].tolist()
        encoder = encoder.restating(ensembles(sizes, keys[0][0]) | {"auxiliary": 0})
    notices = [
        f"{file.name}: {key} is 0 on every trace, so sorting by it does nothing"
        for key, column in columns.items()
        if not column.any()
    ]
    return Plan(SortJob(file, (encoder,)), appended(file, order), file.traces, notices=notices)
