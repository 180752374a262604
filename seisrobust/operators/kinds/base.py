"""What every kind of transform has: its settings, what it suits, and its set-up for a window."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from msgspec import Meta

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather
from seisrobust.core.spectrum import Band, Spectrum
from seisrobust.operators.base import Operator
from seisrobust.sections import Auto, Count, Number, Positive, Section


class Detail(NamedTuple):
    """How finely `auto` samples a transform. Less is quicker."""

    out_of_band: float = 1e-5  # share of the power that is left out
    step: float = 0.2  # periods between adjacent moveouts of a line, across the window


class Transform(Section, frozen=True):
    kind: str = "linear"
    range: tuple[Number, Number] | Auto = "auto"
    count: Count | Auto = "auto"
    apex_range: tuple[Number, Number] | Auto = "auto"
    apex_count: Count | Auto = "auto"
    panel_traces: Annotated[int, Meta(ge=2)] = 12
    width: Positive | Auto = "auto"
    wavelet: Positive | Literal["auto", "none"] = "auto"


class Kind:
    name: ClassVar[str]
    refusals: ClassVar[dict[str, str]] = {}  # commands that it cannot serve, and why
    most_axes = 1
    fewest_traces = 2
    is_local = False  # whether a trace depends only on those near it, even with no windows set
    is_windowed = False  # whether its events hold only in small windows
    is_curved = False  # about position zero, so that it needs true offsets

    @classmethod
    def check(cls, transform: Transform) -> None:
        """Refuse settings that mean nothing to this kind."""


class Usual(Kind):
    """Stands for the kind that the method usually takes."""

    name = "auto"


@dataclass(frozen=True)
class Scan(Kind, ABC):
    """A kind with a model, set up for one window. Each row of a model has a row of parameters."""

    transform: Transform
    window: Gather
    spectrum: Spectrum
    band: tuple[float, float]
    anchored: bool  # τ is the data's own time axis, at position zero
    step: float = Detail().step

    @classmethod
    def of(
        cls,
        window: Gather,
        spectrum: Spectrum,
        transform: Transform,
        band: Band,
        anchored: bool,
        detail: Detail = Detail(),
    ) -> Self:
        return cls(
            transform,
            window,
            spectrum,
            spectrum.band(band, detail.out_of_band),
            anchored,
            detail.step,
        )

    @property
    def samples(self) -> int:
        return self.window.samples.shape[1]

    @abstractmethod
    def fitted(self) -> tuple[Self, Array]:
        """The scan, ready for the rows that are set or that its window needs, and those rows."""

    @abstractmethod
    def operator(self, positions: Array, rows: Array) -> Operator:
        """From a model of these rows to traces at these positions."""

    def predict(self, positions: Array, rows: Array, model: Array) -> Array:
        return self.operator(positions, rows).forward(model)

    def describe(self, rows: Array) -> dict[str, float | str]:
        return {"transform.count": len(rows), "band.high": self.band[1]}
