"""What every process takes and gives, and the care that they all owe a gather."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, energies, long_runs, not_silent
from seisrobust.core.artefacts import SHORTEST_RUN, biases, stuck
from seisrobust.errors import Notice
from seisrobust.points import is_one_point

OVERVIEW = 256  # traces: their median holds under 1% of one trace's random noise
_LARGEST = 1e7  # times the typical amplitude; squares of more would overflow float32
_FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class Gather:
    """Traces of zeros are the missing ones."""

    samples: Array  # (traces, samples) float32
    positions: Array  # (traces, axes)
    dt: float
    start: float = 0  # time of the first sample
    unit: float = 1  # the file's amplitude for a sample of 1
    wanted: Mask | None = None  # the traces whose result is kept, if not all
    earlier: tuple["Gather", ...] = ()  # the same part of the gathers before this one in the file
    overview: "Gather | None" = None  # for a tile: traces from all over its gather
    origin: tuple[int, int] = (0, 0)  # for a tile: the gather's line and trace that it begins at
    unheard: Mask | None = None  # samples outside the record, for the process to fill
    ends: Array | None = None  # sx, sy, gx, gy of each trace; NaN where it has no stations

    @cached_property
    def estimates(self) -> dict[type, Any]:
        """What has been measured on it, by kind."""
        return {}

    @cached_property
    def live(self) -> Mask:
        return not_silent(self.samples)

    @property
    def times(self) -> Array:
        return self.start + np.arange(self.samples.shape[1]) * self.dt

    @property
    def is_wanted(self) -> Mask:
        return np.ones(len(self.samples), bool) if self.wanted is None else self.wanted

    @cached_property
    def mute_bounds(self) -> tuple[Array, Array]:
        """Each trace's first sample that is not zero, and one past its last."""
        nonzero = self.samples != 0
        return nonzero.argmax(axis=1), nonzero.shape[1] - nonzero[:, ::-1].argmax(axis=1)

    @cached_property
    def recorded(self) -> Mask:
        """The samples of live traces that no mute has zeroed."""
        recorded = self.samples != 0
        if len(rows := np.flatnonzero(~recorded.all(axis=1) & self.live)):
            first, stop = self.mute_bounds
            inside = between(first[rows], stop[rows], recorded.shape[1])
            if (zero := inside & ~recorded[rows]).any():
                recorded[rows] = inside & ~long_runs(zero, SHORTEST_RUN)
        return recorded

    def is_aligned_with(self, other: "Gather") -> bool:
        return (self.start, self.samples.shape[1]) == (other.start, other.samples.shape[1])

    def without_dead(self) -> "Gather":
        """Itself if none is dead, so that its estimates are kept."""
        return self if self.live.all() else self.take(self.live)

    def take(self, rows: Array | slice) -> "Gather":
        fields = ("samples", "positions", "wanted", "unheard", "ends")
        held = {name: each for name in fields if (each := getattr(self, name)) is not None}
        return replace(self, **{name: each[rows] for name, each in held.items()})


@dataclass
class Outcome:
    samples: Array
    chosen: dict[str, float | str] = field(default_factory=dict)  # what was set automatically
    iterations: int = 0
    notices: list[Notice] = field(default_factory=list)
    doubt: float = 0  # how far the worst sign of a poor run went; from 1, there is a notice
    # Notices of shots, with a score for each trace. They hold where a shot's mean is over one.
    of_shots: dict[Notice, Array] = field(default_factory=dict)
    trust: float | None = None  # S/N, in dB, of traces that were withheld and rebuilt


class Expectation(NamedTuple):
    """What a good run removes, and what to try after a poor one."""

    advice: str  # if it took signal
    # Unrelated to the shot, and `incoherent` or `lined` up across traces; or the events of other
    # `shots` and multiples; or `slow` waves, which are shared out by degrees with the signal.
    noise: Literal["incoherent", "lined", "shots", "slow"] = "incoherent"
    remedy: str = "run denoise --config erratic first"  # if it left strong noise
    spares_arrivals: bool = True  # not if the noise is the shot's own, or on all traces

    @property
    def is_stray(self) -> bool:
        return self.noise in ("incoherent", "lined")


def between(first: Array, stop: Array, samples: int) -> Mask:
    time = np.arange(samples, dtype=np.int32)
    first, stop = (
        np.ceil(each.clip(0, samples)).astype(np.int32)[:, None] for each in (first, stop)
    )
    return (time >= first) & (time < stop)


def unworkable(
    gather: Gather, fewest_traces: int = 2, then: str = "passed through"
) -> Notice | None:
    """Why a gather cannot be solved, if it cannot, and what `then` became of it."""
    if not gather.live.any():
        return Notice("no-live-traces", f"no live traces: {then}")
    if gather.live.sum() < fewest_traces:
        return Notice("one-trace", f"only one live trace: {then}")
    if gather.samples.shape[1] < _FEWEST_SAMPLES:
        return Notice("few-samples", f"fewer than {_FEWEST_SAMPLES} samples: {then}")
    if fewest_traces > 1 and is_one_point(gather.positions[gather.live]):
        return Notice("one-position", f"all traces at one position: {then}")
    return None


def normalised(gather: Gather) -> Gather:
    """The gather at a typical amplitude of one, so that no result depends on the file's units."""
    levels = np.sqrt(energies(gather.samples)[gather.live] / gather.samples.shape[1])
    # In a noise-free synthetic, most traces may hold only the far tails of wavelets.
    least = 1e-4 * np.quantile(levels, 0.9, method="lower")
    unit = float(max(np.quantile(levels, 0.5, method="higher"), least))
    samples = np.empty(gather.samples.shape, np.float32)
    with np.errstate(over="ignore"):  # float32 holds the smallest units only roughly
        divisor = np.float32(unit) if unit > 1e-30 else np.float64(unit)
        np.divide(gather.samples, divisor, out=samples, casting="same_kind")
    np.clip(samples, -_LARGEST, _LARGEST, out=samples)
    return replace(gather, samples=samples, unit=unit)


def unpadded(gather: Gather, process: Callable[[Gather], Outcome]) -> Outcome:
    """Run `process` without the zeros that all traces begin or end with, which stay zeros."""
    heard = np.flatnonzero(not_silent(gather.samples.T))
    span = slice(heard[0], heard[-1] + 1)
    if not _FEWEST_SAMPLES <= span.stop - span.start < gather.samples.shape[1]:
        return process(gather)

    def cut(each: Gather) -> Gather:
        return replace(each, samples=each.samples[:, span], start=each.start + span.start * each.dt)

    earlier = tuple(cut(each) for each in gather.earlier if each.is_aligned_with(gather))
    overview = gather.overview and cut(gather.overview)
    outcome = process(replace(cut(gather), earlier=earlier, overview=overview))
    outcome.samples = np.pad(
        outcome.samples, ((0, 0), (span.start, gather.samples.shape[1] - span.stop))
    )
    return outcome


def in_order(
    gather: Gather, process: Callable[[Gather, Array], Outcome], takes_bias: bool = False
) -> Outcome:
    """Run `process` on the gather normalised and sorted by position; it also gets the order.

    It sees no stuck samples and no bias, unless it `takes_bias` off a few traces as noise. Live
    traces keep those and their mutes, and samples that it leaves alone keep their very bits.
    """
    held = stuck(gather.samples)
    plain = replace(gather, samples=gather.samples * ~held) if held.any() else gather
    bias = biases(plain.samples, recorded := plain.recorded)
    if takes_bias and np.count_nonzero(bias) < gather.live.sum() / 2:
        bias[:] = 0
    if bias.any():
        bias[~gather.live] = np.median(bias[gather.live])
        plain = replace(plain, samples=plain.samples - bias[:, None] * recorded)

    order = np.lexsort(gather.positions.T[::-1])
    is_sorted = (np.diff(order) == 1).all()
    there, back = (slice(None),) * 2 if is_sorted else (order, np.argsort(order))
    prepared = normalised(plain).take(there)
    outcome = process(prepared, order)
    untouched = (outcome.samples == prepared.samples) & (np.abs(prepared.samples) < _LARGEST)
    scaled = outcome.samples * np.float32(prepared.unit)
    if bias.any():
        scaled += bias[order, None]
    if untouched.any():
        np.copyto(scaled, gather.samples[there], where=untouched)
    outcome.samples = scaled[back]
    outcome.of_shots = {notice: each[back] for notice, each in outcome.of_shots.items()}
    solved = recorded if gather.unheard is None else recorded | gather.unheard
    np.copyto(outcome.samples, gather.samples, where=gather.live[:, None] & ~solved)
    return outcome
