"""SG-OMP as a method: the windows in which it runs, and how far it pursues in each."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple

from msgspec import structs

from seisrobust import solvers
from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome
from seisrobust.errors import SettingsError
from seisrobust.inversion.group_pursuit import group_pursuit
from seisrobust.inversion.method import Inversion
from seisrobust.method import Domain
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.base import Scan
from seisrobust.operators.kinds.local import Local
from seisrobust.operators.kinds.table import RADONS
from seisrobust.sections import Auto, Count, Fraction, given
from seisrobust.solvers.sg_omp import STANDING_OUT, STEPS, TRADE_OFF, Pursuit
from seisrobust.solvers.solution import Solution


class _Pursuit(NamedTuple):
    stagewise: float | Literal["none"]
    rounds: int
    trade_off: float  # in column lengths
    standing_out: float  # times the norm that noise reaches, for a group to be added
    steps: int


# For one window of a few events, and for the many small ones of field data: with
# noise that must stay out, and with gaps alone.
_OF_EVENTS = _Pursuit("none", 12, TRADE_OFF, STANDING_OUT, STEPS)
_OF_NOISY, _OF_CLEAN = _Pursuit(0.96, 8, 0.42, 1, 16), _Pursuit(0.8, 4, 0.45, 0, 14)


class SgOmp(Inversion, frozen=True, tag="sg-omp"):
    robust: bool | Auto = "auto"
    sparse: bool = True
    stagewise: Fraction | Literal["none", "auto"] = "auto"
    rounds: Count | Auto = "auto"
    refine: bool = True

    transforms: ClassVar = RADONS
    why: ClassVar = "its groups are moveouts"
    most_axes: ClassVar = 4
    needs_focus: ClassVar = False  # its groups do that

    @property
    def is_robust(self) -> bool:
        return bool(self.robust)

    def check(self, command: str, domain: Domain, axes: int) -> Domain:
        if axes > 2 and not (self.refine and self.stagewise in ("none", "auto")):
            raise SettingsError(
                "along over two axes, sg-omp adds one slowness at a time and refines it: "
                "leave solver.stagewise and solver.refine unset"
            )
        return super().check(command, domain, axes)

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if self.robust == "auto":
            return structs.replace(self, robust=domain.is_noisy).signal(gather, domain, fill)
        if gather.positions.shape[1] <= 2:
            return super().signal(gather, domain, fill)
        rounds = given(self.rounds, _OF_EVENTS.rounds)
        return group_pursuit(gather, domain, self.is_robust, self.sparse, rounds)

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        return self._pursued(_OF_NOISY if self.is_robust else _OF_CLEAN, operator, data, noise)

    def search(
        self, scan: Scan, transform: Callable[[Array], Operator], rows: Array, data: Array
    ) -> tuple[Array, Solution]:
        if isinstance(scan, Local):  # a group is one slowness of one panel
            usual = _OF_EVENTS._replace(stagewise=0.5, rounds=_OF_NOISY.rounds)
            return rows, self._pursued(usual, transform(rows), data, scan.spectrum.noise)
        found = self._pursued(_OF_EVENTS, transform, data, scan.spectrum.noise, rows)
        return found.moveouts, found

    def _pursued(
        self, usual: _Pursuit, operator: Any, data: Array, noise: float, rows: Array | None = None
    ) -> Pursuit:
        share = given(self.stagewise, usual.stagewise)
        return solvers.sg_omp(
            operator,
            data,
            robust=self.is_robust,
            sparse=self.sparse,
            rounds=given(self.rounds, usual.rounds),
            stagewise=None if isinstance(share, str) else share,
            trade_off=usual.trade_off,
            standing_out=usual.standing_out,
            noise=noise,
            moveouts=rows,
            refine=self.refine,
            steps=usual.steps,
        )
