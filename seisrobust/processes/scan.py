"""The moveouts that a transform scans in one window, and its operator for any of them."""

from dataclasses import dataclass, replace

import numpy as np

from seisrobust.arrays import Array, grid, power, ricker
from seisrobust.machine import require_memory
from seisrobust.operators.base import Operator
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays, parabolic_delays
from seisrobust.operators.hyperbolic_radon import HyperbolicRadon
from seisrobust.operators.local_radon import LocalRadon
from seisrobust.operators.s_transform import STransform
from seisrobust.operators.wavelet import Convolution
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Settings, Transform
from seisrobust.solvers.common import loud_level

_VOICE_WIDTH = 0.4  # periods: about as brief as a seismic wavelet
_VOICES_AN_OCTAVE = 4
_MOST_SCOUTED = 4000  # rows


@dataclass(frozen=True)
class Scan:
    """A row of parameters is a slowness (px, py in 3D), a moveout at the far offset for parabolas,
    or one over the velocity for hyperbolas; then the apex, if that shifts."""

    transform: Transform
    samples: int
    dt: float
    start: float
    band: tuple[float, float]
    period: float
    wavelet: Array | None
    origin: Array  # where τ is measured, for linear moveout
    far: float
    centres: Array  # of the local transform's panels
    anchored: bool  # τ is the data's own time axis, at position zero
    margin: int = 0

    @classmethod
    def of(cls, gather: Gather, spectrum: Spectrum, settings: Settings, anchored: bool) -> "Scan":
        transform, positions = settings.transform, gather.positions
        wavelet = None
        if transform.wavelet == "auto":
            wavelet = spectrum.wavelet()
        elif transform.wavelet != "none":
            reach = min(round(1.5 / transform.wavelet / gather.dt), gather.samples.shape[1])
            wavelet = ricker(transform.wavelet, np.arange(-reach, reach + 1) * gather.dt)
        along = positions[gather.live, 0]
        panels = 1 + max(round(2 * len(along) / transform.panel_traces), 1)
        middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
        return cls(
            transform,
            gather.samples.shape[1],
            gather.dt,
            gather.start,
            spectrum.band(settings.band, 1e-5),
            spectrum.period,
            wavelet,
            origin=0 * middle if anchored else middle,
            far=float(np.abs(positions).max()) or 1.0,
            centres=np.unique(np.quantile(along, np.linspace(0, 1, panels))),
            anchored=anchored,
        )

    def operator(self, positions: Array, rows: Array) -> Operator:
        kind, apexes = self.transform.kind, rows[:, 1] if self._has_apex else 0.0
        shape = (len(positions), self.samples)
        timing = (self.samples, self.dt, self.band, self.margin)
        radon: Operator
        if kind == "s-transform":
            width = _VOICE_WIDTH if self.transform.width == "auto" else self.transform.width
            return STransform(shape, self.dt, rows[:, 0], width)
        if kind == "local":
            radon = LocalRadon(positions[:, 0], self.centres, rows[:, 0], *timing)
        elif kind.endswith("hyperbolic"):
            velocities = 1 / np.maximum(np.abs(rows[:, 0]), 1e-30)
            radon = HyperbolicRadon(
                positions[:, 0], velocities, self.samples, self.dt, self.start, apexes
            )
        else:
            radon = FourierRadon(self._delays(positions, rows), *timing)
        return radon if self.wavelet is None else Convolution(self.wavelet, shape) @ radon

    def fitted_to(self, gather: Gather) -> tuple["Scan", Array]:
        """The scan with a τ axis long enough for its rows, and the rows: as set, or as `gather`
        needs."""
        transform, positions = self.transform, gather.positions[gather.live]
        if transform.kind == "s-transform":
            low, high = max(self.band[0], 0.15 / self.period), self.band[1]
            count = (
                2 + round(_VOICES_AN_OCTAVE * abs(np.log2(high / low)))
                if transform.count == "auto"
                else transform.count
            )
            require_memory(100.0 * count * self.samples, "the s-transform", "lower transform.count")
            return self, np.geomspace(low, high, count)[:, None]
        given = [transform.range] * positions.shape[1] + [transform.apex_range] * self._has_apex
        limits = self._widest(positions)
        for axis, each in enumerate(given):
            if each != "auto":
                inverse = axis == 0 and transform.kind.endswith("hyperbolic")
                limits[axis] = np.sort(1 / np.array(each)) if inverse else each
        if "auto" in given:
            found = self._occupied(gather, limits)
            limits = np.where(np.array([[each == "auto"] for each in given]), found, limits)
        counts = [transform.count] * positions.shape[1] + [transform.apex_count] * self._has_apex
        fraction = 0.2 if len(limits) == 1 else 0.5 if self._has_apex else 0.4
        sizes = [
            a if n == "auto" else n
            for a, n in zip(self._counts(limits, positions, fraction), counts, strict=True)
        ]
        reach = self._require_memory(limits, sizes, gather.positions)
        margin = (
            0
            if self.anchored
            else min(reach, self.samples) // (1 if transform.kind == "local" else 2)
        )
        return replace(self, margin=margin), _grid(limits, sizes)

    def describe(self, rows: Array) -> dict[str, float | str]:
        if self.transform.kind == "s-transform":
            return {"transform.count": len(rows), "band.high": self.band[1]}
        first, chosen = self.axis_values(rows)[:, 0], dict[str, float | str]()
        chosen["transform.range"] = f"[{first.min():.4g}, {first.max():.4g}]"
        chosen["transform.count"] = len(np.unique(first))
        if self._has_apex:
            chosen["transform.apex_range"] = f"[{rows[:, 1].min():.4g}, {rows[:, 1].max():.4g}]"
            chosen["transform.apex_count"] = len(np.unique(rows[:, 1]))
        return chosen | {"band.high": self.band[1]}

    def axis_values(self, rows: Array) -> Array:
        """The rows in the units of the settings."""
        values = rows.copy()
        if self.transform.kind.endswith("hyperbolic"):
            values[:, 0] = 1 / rows[:, 0]
        return values

    def moveouts(self, rows: Array, offset: float) -> Array:
        """The delay at `offset` of each coefficient of the model, in seconds."""
        if self.transform.kind == "hyperbolic":
            taus = self.start + np.arange(self.samples) * self.dt
            return np.hypot(taus, rows * offset) - np.abs(taus)
        return rows * (offset if self.transform.kind == "linear" else (offset / self.far) ** 2)

    @property
    def _has_apex(self) -> bool:
        return self.transform.kind.startswith("apex")

    def _delays(self, positions: Array, rows: Array) -> Array:
        if self.transform.kind == "linear":
            return linear_delays(positions - self.origin, rows)
        return parabolic_delays(
            positions[:, 0], rows[:, 0] / self.far**2, rows[:, 1] if self._has_apex else 0
        )

    def _apertures(self, positions: Array) -> Array:
        """How far each leading parameter is from moving one trace against another by a second."""
        kind, spread = self.transform.kind, np.ptp(positions, axis=0)
        if kind == "local":
            return np.array([np.median(np.diff(self.centres))]) * 1.5
        if kind == "linear":
            return np.where(spread > 0, spread, 1)
        distances = np.abs(positions[:, 0])
        if kind == "hyperbolic":
            return np.array([max(np.ptp(distances), spread[0] / 4)])
        if kind == "parabolic":
            return np.array([max(np.ptp(distances**2) / self.far**2, 1e-3)])
        return 0.7 * spread if kind == "apex-hyperbolic" else (0.7 * spread / self.far) ** 2

    def _widest(self, positions: Array) -> Array:
        """Limits, for each parameter, beyond which events would leave the window or be too
        aliased."""
        kind, duration = self.transform.kind, self.samples * self.dt
        apertures = self._apertures(positions)
        steps = (
            np.sqrt(np.prod(apertures) / len(positions))
            if len(apertures) == 2
            else geometry.spacing(positions[:, 0])
        )
        if kind in ("linear", "local"):
            tops = np.minimum(
                (0.75 if len(apertures) == 2 else 1.5) * self.period / steps, duration / apertures
            )
            return np.column_stack([-tops, tops])
        if kind.endswith("hyperbolic"):
            top = (duration + max(self.start, 0)) / max(
                apertures[0], self.far * (not self._has_apex)
            )
            limits = [[top / 50, 1.5 * top]]
        else:
            top = min(duration / 2, len(positions) * self.period) / apertures[0]
            limits = [[-top / 2, top]]
        return np.array(limits + [[positions.min(), positions.max()]] * self._has_apex)

    def _counts(self, limits: Array, positions: Array, fraction: float) -> list[int]:
        """So many that adjacent rows differ by `fraction` of a period across the window."""
        apertures = self._apertures(positions)
        if self._has_apex:
            steepest = np.abs(limits[0]).max()
            if self.transform.kind == "apex-parabolic":
                steepest *= np.ptp(positions) / self.far**2
            apertures = np.append(apertures, steepest)
        return [int(n) + 3 for n in np.ptp(limits, axis=1) * apertures / (fraction * self.period)]

    def _require_memory(self, limits: Array, counts: list[int], positions: Array) -> int:
        """Returns the largest delay, in samples, which the operator must pad by."""
        kind, rows, reach = self.transform.kind, np.prod(counts, dtype=float), 0.0
        if kind == "local":
            rows, reach = (
                rows * len(self.centres),
                np.abs(limits).max() * np.diff(self.centres).max(),
            )
        elif not kind.endswith("hyperbolic"):
            reach = np.abs(self._delays(positions, _grid(limits, [2] * len(limits)))).max()
        runs = rows / counts[0]
        needed = (self.samples + 2 * reach / self.dt) * (60 * rows + 40 * runs * len(positions))
        what = f"a {kind} transform of {rows:,.0f} moveouts"
        require_memory(
            needed + 24 * rows * len(positions),
            what,
            "narrow transform.range, lower transform.count or use windows",
        )
        return int(reach / self.dt)

    def _occupied(self, gather: Gather, limits: Array) -> Array:
        """The part of `limits` along which the traces stack better than at random polarities."""
        positions, traces = gather.positions[gather.live], gather.samples[gather.live]
        counts = np.array(self._counts(limits, positions, 0.5))
        counts = (
            np.ceil(
                counts * min(1, _MOST_SCOUTED / np.prod(counts, dtype=float)) ** (1 / len(counts))
            )
            .astype(int)
            .tolist()
        )
        self._require_memory(limits, counts, positions)
        rows = _grid(limits, counts)
        operator = self.operator(positions, rows)
        # Clipped low, so that weak events count as much as strong ones and spikes for little.
        limit = 0.2 * loud_level(traces)
        clipped = np.clip(traces, -limit, limit)
        polarity = np.random.default_rng(0).permutation(np.arange(len(traces)) % 2 * 2 - 1)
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


def _grid(limits: Array, counts: list[int]) -> Array:
    """Every combination, as rows, with the first parameter changing fastest."""
    return grid(limits, counts).T.reshape(len(counts), -1).T
