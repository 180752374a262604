"""The moveouts that a transform scans in one window, and its operator for any of them."""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, ricker
from seisrobust.operators.base import Operator
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays, parabolic_delays
from seisrobust.operators.hyperbolic_radon import HyperbolicRadon
from seisrobust.operators.local_radon import LocalRadon
from seisrobust.operators.s_transform import STransform
from seisrobust.operators.wavelet import Convolution
from seisrobust.processes.gather import Gather
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Settings, Transform

_VOICE_WIDTH = 0.4  # periods: about as brief as a seismic wavelet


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
        kind, apexes = self.transform.kind, rows[:, 1] if self.has_apex else 0.0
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
            radon = FourierRadon(self.delays(positions, rows), *timing)
        return radon if self.wavelet is None else Convolution(self.wavelet, shape) @ radon

    def describe(self, rows: Array) -> dict[str, float | str]:
        if self.transform.kind == "s-transform":
            return {"transform.count": len(rows), "band.high": self.band[1]}
        first, chosen = self.axis_values(rows)[:, 0], dict[str, float | str]()
        chosen["transform.range"] = f"[{first.min():.4g}, {first.max():.4g}]"
        chosen["transform.count"] = len(np.unique(first))
        if self.has_apex:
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
    def has_apex(self) -> bool:
        return self.transform.kind.startswith("apex")

    def delays(self, positions: Array, rows: Array) -> Array:
        if self.transform.kind == "linear":
            return linear_delays(positions - self.origin, rows)
        return parabolic_delays(
            positions[:, 0], rows[:, 0] / self.far**2, rows[:, 1] if self.has_apex else 0
        )
