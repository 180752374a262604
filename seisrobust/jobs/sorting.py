"""Sort a file by header keys, holding only the keys in memory."""

from collections.abc import Sequence

import numpy as np

from seisrobust.jobs.task import CopyJob, Plan, appended
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile


def plan_sort(file: SeismicFile, encoder: Encoder, keys: Sequence[tuple[str, bool]]) -> Plan:
    """`keys` are (key, descending), the slowest first. Ties keep their order."""
    columns = file.columns(key for key, _ in keys)
    order = np.lexsort(
        [-columns[key] if descending else columns[key] for key, descending in reversed(keys)]
    )
    return Plan(CopyJob(file, (encoder,)), appended(file, order), file.traces)
