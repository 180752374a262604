"""What the Radon kinds share: a wavelet, and a grid of moveouts that fits the window."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from seisrobust.arrays import Array, grid, power, ricker, spans
from seisrobust.core.fft import fast_length
from seisrobust.kernels.ranks import ranked_among
from seisrobust.machine import require_memory
from seisrobust.operators.base import Operator
from seisrobust.operators.fourier_radon import FourierRadon
from seisrobust.operators.kinds.base import Scan
from seisrobust.operators.wavelet import Convolution
from seisrobust.sections import given

_MOST_SCOUTED = 4000  # rows
_APEX_ROWS = 8  # moveouts that are kept for each trace
_SHORT_PADDING = 1.3  # times a short window's length, that its τ axis spans at least
NO_CUT = {"demultiple": "it has no single moveout at the far offset to cut at"}
NO_PANEL = NO_CUT | {"radon": "it has no τ-p panel to write"}


@dataclass(frozen=True)
class Radon(Scan):
    """A row holds a moveout for each axis, and then the apex if that shifts."""

    margin: int = 0  # samples of τ beyond each end of the window
    is_short: bool = False  # whether it is one of many windows, whose edges count for little
    header_unit: ClassVar[float]  # what a 1 in a panel's header is worth
    has_apex = False
    overhang = 0.5  # of the largest delay, that the margin covers

    @abstractmethod
    def curves(self, positions: Array, rows: Array) -> Operator:
        """The operator without its wavelet."""

    @abstractmethod
    def apertures(self) -> Array:
        """The delay across the window that a moveout of 1 makes, along each axis."""

    @abstractmethod
    def widest(self) -> Array:
        """Limits of the moveouts, beyond which events would leave the window or be too aliased."""

    @abstractmethod
    def extent(self, limits: Array, positions: Array) -> tuple[int, float]:
        """Panels in the model, and the largest delay in seconds that the operator must pad by."""

    @abstractmethod
    def moveouts(self, rows: Array, offset: float) -> Array:
        """The delay at `offset` of each coefficient of the model, in seconds."""

    def steepest(self, limits: Array) -> float:
        """The delay that moving an apex by 1 makes, at most."""
        return float(np.abs(limits[0]).max())

    def in_units(self, moveouts: Array) -> Array:
        """From rows to the units of the settings, or back."""
        return moveouts

    @cached_property
    def live(self) -> Array:
        return self.window.positions[self.window.live]

    @cached_property
    def far(self) -> float:
        return float(np.abs(self.window.positions).max()) or 1.0

    @cached_property
    def wavelet(self) -> Array | None:
        hertz, dt = self.transform.wavelet, self.window.dt
        if isinstance(hertz, str):
            return self.spectrum.wavelet(dt) if hertz == "auto" and not self.is_short else None
        reach = min(round(1.5 / hertz / dt), self.samples)
        return ricker(hertz, np.arange(-reach, reach + 1) * dt)

    def operator(self, positions: Array, rows: Array) -> Operator:
        radon = self.curves(positions, rows)
        shape = len(positions), self.samples
        return radon if self.wavelet is None else Convolution(self.wavelet, shape) @ radon

    def predict(self, positions: Array, rows: Array, model: Array) -> Array:
        if len(model) == len(rows):
            used = model.any(axis=1)
            used |= used.mean() > 0.1 or not used.any()  # scattered rows cost more each than a grid
            rows, model = rows[used], model[used]
        return super().predict(positions, rows, model)

    def describe(self, rows: Array) -> dict[str, float | str]:
        chosen = dict[str, float | str]()
        for prefix, each in [("", self.in_units(rows[:, 0])), ("apex_", rows[:, -1])][
            : 1 + self.has_apex
        ]:
            chosen[f"transform.{prefix}range"] = f"[{each.min():.4g}, {each.max():.4g}]"
            chosen[f"transform.{prefix}count"] = len(np.unique(each))
        return chosen | {"band.high": self.band[1]}

    def fitted(self) -> tuple[Self, Array]:
        transform, axes = self.transform, self.live.shape[1]
        ranges = [transform.range] * axes + [transform.apex_range] * self.has_apex
        limits = np.array([*self.widest(), *[[self.live.min(), self.live.max()]] * self.has_apex])
        for axis, each in enumerate(ranges):
            if each != "auto":
                limits[axis] = each if axis else np.sort(self.in_units(np.array(each)))
        if "auto" in ranges:
            unset = np.array([[each == "auto"] for each in ranges])
            limits = np.where(unset, self._occupied(limits), limits)
        needed = self._counts(
            limits, self.step if len(limits) == 1 else 0.5 if self.has_apex else 0.4
        )
        counts = [transform.count] * axes + [transform.apex_count] * self.has_apex
        sizes = [given(*pair) for pair in zip(counts, needed, strict=True)]
        reach = self._require_memory(limits, sizes, self.window.positions)
        margin = 0 if self.anchored else int(min(reach, self.samples) * self.overhang)
        if self.is_short:
            margin = (fast_length(round(_SHORT_PADDING * self.samples)) - self.samples) // 2
        rows = row_grid(limits, sizes)
        if self.has_apex and set(counts) == {"auto"}:
            rows = self._strongest(rows, _APEX_ROWS * len(self.live))
        return replace(self, margin=margin), rows

    @cached_property
    def _clipped(self) -> Array:
        """Clipped low, so that weak events count as much as strong ones and spikes for little."""
        traces = self.window.samples[self.window.live]
        sizes = np.abs(traces)
        limit = 0.2 * (np.median(np.quantile(sizes, 0.98, axis=1)) or sizes.max())
        return np.clip(traces, -limit, limit)

    def _strongest(self, rows: Array, count: int) -> Array:
        """The rows that come nearest to being the best at some time that holds an event."""
        stacks = power(self.operator(self.live, rows).adjoint(self._clipped))
        span = 4 * round(self.spectrum.period / self.window.dt) + 1
        best = ranked_among(
            stacks.max(axis=0)[None, :, None],
            spans(stacks.shape[1], span),
            min(span, stacks.shape[1]) - 1,
        )
        merits = (stacks / (best[0, :, 0] + np.float32(0.2) * best.max() + np.float32(1e-30))).max(
            axis=1
        )
        return rows[np.sort(np.argsort(-merits, kind="stable")[:count])]

    def _counts(self, limits: Array, fraction: float) -> list[int]:
        """So many that adjacent rows differ by `fraction` of a period across the window."""
        apertures = np.append(self.apertures(), [self.steepest(limits)] * self.has_apex)
        steps = np.ptp(limits, axis=1) * apertures / (fraction * self.spectrum.period)
        return [int(n) + 3 for n in steps]

    def _require_memory(self, limits: Array, counts: list[int], positions: Array) -> int:
        """Returns the largest delay, in samples."""
        panels, delay = self.extent(limits, positions)
        rows, reach = panels * np.prod(counts, dtype=float), delay / self.window.dt
        needed = (self.samples + 2 * reach) * (60 + 40 * len(positions) / counts[0])
        what = f"a {self.name} transform of {rows:,.0f} moveouts"
        remedy = "narrow transform.range, lower transform.count or use windows"
        require_memory(rows * (needed + 24 * len(positions)), what, remedy)
        return int(reach)

    def _occupied(self, limits: Array) -> Array:
        """The part of `limits` along which the traces stack better than at random polarities."""
        clipped, counts = self._clipped, self._counts(limits, 0.5)
        share = min(1, _MOST_SCOUTED / np.prod(counts, dtype=float)) ** (1 / len(counts))
        counts = [int(np.ceil(count * share)) for count in counts]
        self._require_memory(limits, counts, self.live)
        operator = self.operator(self.live, rows := row_grid(limits, counts))
        polarity = np.random.default_rng(0).permutation(np.arange(len(clipped)) % 2 * 2 - 1)
        coherent, scrambled = (
            power(operator.adjoint(each)).max(axis=1).reshape(-1, len(rows)).max(axis=0)
            for each in (clipped, clipped * polarity[:, None].astype(np.float32))
        )
        standing = coherent > max(1.3 * scrambled.max(), 0.15 * coherent.max())
        if not standing.any():
            return limits
        slack = 2 * np.ptp(limits, axis=1) / (np.array(counts) - 1)
        low, high = rows[standing].min(axis=0) - slack, rows[standing].max(axis=0) + slack
        return np.column_stack([np.maximum(low, limits[:, 0]), np.minimum(high, limits[:, 1])])


class Shifting(Radon):
    """Kinds whose events have the same delays at all times, and so are applied by frequency."""

    @abstractmethod
    def delays(self, positions: Array, rows: Array) -> Array:
        """In seconds, as (row, position)."""

    def curves(self, positions: Array, rows: Array) -> Operator:
        delays = self.delays(positions, rows)
        # A short window's margins may wrap around, which halves the cost.
        length = fast_length(self.samples + 2 * self.margin) if self.is_short else None
        return FourierRadon(delays, self.samples, self.window.dt, self.band, self.margin, length)

    def extent(self, limits: Array, positions: Array) -> tuple[int, float]:
        return 1, np.abs(self.delays(positions, row_grid(limits, [2] * len(limits)))).max()


def row_grid(limits: Array, counts: list[int]) -> Array:
    """Every combination, as rows, with the first parameter changing fastest."""
    return grid(limits, counts).T.reshape(len(counts), -1).T
