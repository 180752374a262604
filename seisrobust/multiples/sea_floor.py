"""When a multiple can first arrive: at twice the time of the first strong reflection."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.averages import local_power
from seisrobust.core.gather import Gather

_NEAR = 1 / 3  # share of the traces, whose moveout a poor velocity hardly changes
_FEWEST = 3  # live traces, that can show an event to be flat
_FLAT = 0.7  # semblance of a reflection, which a direct wave does not reach
_STRONG = 0.03  # of the strongest reflection's power
_AHEAD = 2  # periods by which a multiple's onset may come before twice the floor's peak
_ECHO = 0.8  # correlation of a sea floor with its multiple: more than side lobes or chance give
_SHOWN = 0.05  # share of the energy before that, which clearly is slow events


class SeaFloor(NamedTuple):
    time: float  # at zero offset, in seconds
    is_certain: bool  # whether it has quiet water above it, and an echo at twice its time

    @classmethod
    def of(cls, gather: Gather, period: float) -> "SeaFloor | None":
        """From a gather with NMO, sorted by offset. The `period` is in seconds."""
        live = np.flatnonzero(gather.live)
        near = live[: max(round(_NEAR * len(live)), _FEWEST)]
        length = max(round(period / gather.dt), 1)
        fold = gather.recorded[near].sum(axis=0, dtype=np.float32)
        stack = gather.samples[near].sum(axis=0) / fold.clip(1)
        spread = np.sqrt(np.sum(gather.samples[near] ** 2, axis=0) / fold.clip(1))
        power, total = local_power(np.stack([stack, spread]), length // 2)
        power *= (power > _FLAT * total) & (fold >= max(min(_FEWEST, len(near)), _NEAR * len(near)))
        if not power.any():
            return None
        onset = int(np.argmax(power > _STRONG * power.max()))
        peak = onset + int(power[onset : onset + 2 * length].argmax())
        time = float(gather.times[peak])
        above = total[: max(peak - length, 1)]
        is_quiet = bool(np.median(above) < _STRONG * power[peak])
        has_echo = _has_echo(stack, gather.samples[near[0]], peak, round(time / gather.dt), length)
        return cls(time, is_quiet and has_echo)

    def first_multiple(self, gather: Gather, multiples: Array, period: float) -> float:
        """In seconds, at zero offset. `multiples` are the slow events that were modelled.

        Unless the floor is certain, slow events that clearly come sooner count too.
        """
        time = 2 * self.time - _AHEAD * period
        early = gather.times < time
        is_shown = np.sum(multiples[:, early] ** 2) > _SHOWN * np.sum(gather.samples[:, early] ** 2)
        return gather.start if is_shown and not self.is_certain else max(time, self.time + period)


def _has_echo(stack: Array, nearest: Array, peak: int, lag: int, length: int) -> bool:
    """The sea surface turns it over. The source's delay is in the floor's time, but only once."""
    floor = stack[max(peak - length, 0) : peak + length + 1]
    first = max(peak + lag - 2 * length, 0)
    later = nearest[first : first + len(floor) + 3 * length // 2]
    if len(later) < len(floor):
        return True  # the record ends before it could say otherwise
    windows = np.lib.stride_tricks.sliding_window_view(later, len(floor))
    sizes = np.linalg.norm(windows, axis=1).max() * np.linalg.norm(floor)
    return bool(-(windows @ floor).min() > _ECHO * sizes > 0)
