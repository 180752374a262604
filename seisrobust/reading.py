"""The gathers of a SEG-Y or SU file, for Python."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.jobs.gathers import Chosen, Loaded
from seisrobust.segy.fileset import opened
from seisrobust.segy.headers import SU_NAMES, Headers, canonical, parse_keys
from seisrobust.segy.index import Group, Selection, plain
from seisrobust.segy.layout import Overrides
from seisrobust.survey.gathers import Grouping, Survey

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FileGather:
    """One gather of a file, with its traces in the file's order.

    Attributes:
        samples: (traces, samples) float32. Dead traces are zeros. Traces that start at different
            times (delrt) are put on one time axis.
        dt: The sample interval, in seconds.
        start: The time of the first sample, in seconds.
        positions: Where each trace lies along the axis, as (traces,); with more axes, as
            (traces, axes).
        headers: For any header key, its value on each trace, with scalars applied.
        key: The values that the gather's traces share, such as {"fldr": 7}.
    """

    samples: Array
    dt: float
    start: float
    positions: Array
    headers: Mapping[str, Array]
    key: dict[str, float]


def gathers(
    path: str | os.PathLike[str],
    *,
    gather: str | Sequence[str] | None = None,
    axis: str | Sequence[str] = (),
    select: str | Sequence[str] = (),
    dt: float | None = None,
) -> Iterator[FileGather]:
    """Read a file one gather at a time, as the commands do. Auxiliary traces are left out.

    Args:
        path: A SEG-Y or SU file, a folder of them, or a pattern.
        gather: The header keys that make a gather, as `--gather`. By default they are guessed.
        axis: The header keys that give the positions, as `--axis`. By default that is the offset
            where it tells the traces apart, and otherwise the traces' order.
        select: Ranges such as "fldr=10:20", as `--select`.
        dt: The sample interval, if the file's is wrong or absent.

    Example:
        >>> for gather in sr.gathers("shots.sgy", select="fldr=2:3"):
        ...     print(gather.key, gather.samples.ndim)
        {'fldr': 2} 2
        {'fldr': 3} 2
    """
    file = opened(Path(path), Overrides(dt))
    file.require_time()
    chosen = tuple(map(Selection.parse, [select] if isinstance(select, str) else select))
    keys = None if gather is None else parse_keys(_joined(gather))
    survey = Survey(file, Grouping(keys, parse_keys(_joined(axis)), chosen))
    for notice in survey.notices:
        log.warning(notice)
    return (_read(survey, group) for group in survey.index)


def _joined(keys: str | Sequence[str]) -> str:
    return (keys if isinstance(keys, str) else ",".join(keys)) or "none"


def _read(survey: Survey, group: Group) -> FileGather:
    survey.file.check_unchanged(throughout=False)
    positions = survey.axis(group).positions
    loaded = Loaded(survey.file, Chosen.whole(group.rows, positions))
    if spoiled := loaded.non_finite.sum():
        log.warning(
            f"{survey.file.name}: {group.label}: NaN or infinity in {spoiled} trace(s) became zeros"
        )
    along = positions[:, 0] if positions.shape[1] == 1 else positions
    gather, headers = loaded.gather, _Columns(loaded.traces.headers)
    return FileGather(gather.samples, gather.dt, gather.start, along, headers, plain(group.key))


class _Columns(Mapping[str, Array]):
    def __init__(self, headers: Headers) -> None:
        self._headers = headers

    def __getitem__(self, key: str) -> Array:
        try:
            return self._headers.physical(canonical(key))
        except SettingsError as cause:
            raise KeyError(str(cause)) from None

    def __iter__(self) -> Iterator[str]:
        return iter(SU_NAMES.values())

    def __len__(self) -> int:
        return len(SU_NAMES)
