"""SG-OMP as a method: the windows in which it runs, and how far it pursues in each."""

from collections.abc import Callable
from typing import ClassVar, Literal, NamedTuple

from seisrobust import solvers
from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.errors import SettingsError
from seisrobust.inversion.group_pursuit import group_pursuit
from seisrobust.inversion.method import Inversion
from seisrobust.method import Domain
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.auto import focus
from seisrobust.operators.kinds.base import Scan
from seisrobust.operators.kinds.hyperbolic import ApexHyperbolic, Hyperbolic
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.parabolic import ApexParabolic, Parabolic
from seisrobust.sections import Auto, Count, Fraction, given
from seisrobust.solvers.sg_omp import STANDING_OUT, TRADE_OFF
from seisrobust.solvers.solution import Solution

_NARROW, _WIDE, _PERIODS = 10, 100, (8, 3)  # traces in a window, and its length for each
# A share of a narrow window's focus, that a wide one must keep: less fits curved events as
# straight.
_STRAIGHT = 0.55
_SHORT = 16  # periods: a shorter window is of field data, whose events come in bundles


class _Pursuit(NamedTuple):
    stagewise: float | Literal["none"]
    rounds: int
    trade_off: float  # in column lengths: more dims the signal, which a wide stack can afford
    standing_out: float  # times the norm that noise reaches, for a group to be added


# For long windows of a few events, and for narrow ones of field data.
_OF_EVENTS, _OF_NARROW = _Pursuit("none", 12, TRADE_OFF, STANDING_OUT), _Pursuit(0.8, 5, 0.45, 1.2)
_OF_WIDE = _Pursuit(0.97, 8, 1.15, 0.95)  # for wide ones


class SgOmp(Inversion, frozen=True, tag="sg-omp"):
    robust: bool = True
    sparse: bool = True
    stagewise: Fraction | Literal["none", "auto"] = "auto"
    rounds: Count | Auto = "auto"
    refine: bool = True

    transforms: ClassVar = Linear, Parabolic, Hyperbolic, ApexParabolic, ApexHyperbolic
    why: ClassVar = "its groups are moveouts that cross the whole window"
    most_axes: ClassVar = 4

    def check(self, command: str, domain: Domain, axes: int) -> Domain:
        if axes > 2 and not (self.refine and self.stagewise in ("none", "auto")):
            raise SettingsError(
                "along over two axes, sg-omp adds one slowness at a time and refines it: "
                "leave solver.stagewise and solver.refine unset"
            )
        return super().check(command, domain, axes)

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if gather.positions.shape[1] <= 2:
            return super().signal(gather, domain, fill)
        rounds = given(self.rounds, _OF_EVENTS.rounds)
        return group_pursuit(gather, domain, self.robust, self.sparse, rounds)

    def usual_window(self, gather: Gather, spectrum: Spectrum) -> tuple[int, float]:
        """Wide where events stay straight, as on the paper's common-offset gathers."""
        if gather.positions.shape[1] > 1 or len(gather.live) < _WIDE / 2:
            return _NARROW, _PERIODS[0]
        live = gather.take(gather.live)
        wide, narrow = (
            focus(Linear, live, spectrum, round(n * gather.live.mean()))
            for n in (_WIDE, 2 * _NARROW)
        )
        return (_WIDE, _PERIODS[1]) if wide > _STRAIGHT * narrow else (_NARROW, _PERIODS[0])

    def search(
        self, scan: Scan, transform: Callable[[Array], Operator], rows: Array, data: Array
    ) -> tuple[Array, Solution]:
        usual = _OF_WIDE if len(data) > _NARROW else _OF_NARROW
        if data.shape[1] * scan.window.dt > _SHORT * scan.spectrum.period:
            usual = _OF_EVENTS
        share, rounds = given(self.stagewise, usual.stagewise), given(self.rounds, usual.rounds)
        found = solvers.sg_omp(
            transform,
            data,
            robust=self.robust,
            sparse=self.sparse,
            rounds=rounds,
            stagewise=None if isinstance(share, str) else share,
            trade_off=usual.trade_off,
            standing_out=usual.standing_out,
            noise=scan.spectrum.noise,
            moveouts=rows,
            refine=self.refine,
        )
        return found.moveouts, found
