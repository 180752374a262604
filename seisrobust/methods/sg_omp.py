"""Group-sparse orthogonal matching pursuit (Li and Liu 2024). A group is one slowness."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from seisrobust.arrays import Array, energy, grid
from seisrobust.errors import SettingsError
from seisrobust.estimates.levels import peak_level, robust_deviation
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Gather, Outcome
from seisrobust.methods import admm
from seisrobust.methods.base import Domain
from seisrobust.methods.fista import Fista
from seisrobust.methods.inversion import Inversion, Solution
from seisrobust.methods.least_squares import LeastSquares
from seisrobust.methods.volume.group_pursuit import group_pursuit
from seisrobust.operators.base import Operator
from seisrobust.operators.norms import column_norm
from seisrobust.operators.row_spectra import RowSpectra
from seisrobust.sections import Auto, Count, Fraction, given
from seisrobust.transforms.auto import focus
from seisrobust.transforms.base import Scan
from seisrobust.transforms.hyperbolic import ApexHyperbolic, Hyperbolic
from seisrobust.transforms.linear import Linear
from seisrobust.transforms.parabolic import ApexParabolic, Parabolic

_NARROW, _WIDE, _PERIODS = 10, 100, (8, 3)  # traces in a window, and its length for each
# A share of a narrow window's focus, that a wide one must keep: less fits curved events as
# straight.
_STRAIGHT = 0.55
_SHORT = 16  # periods: a shorter window is of field data, whose events come in bundles
_ADMM = 40, 2, 1e-4  # rounds, iterations in each and tolerance: more fit closer, slowly
_STIFFNESS = 20  # a stiffer ρ is more robust, and fits the model more slowly
# Robust deviations of the residual, and of the data's peak amplitude: more lets outliers choose a
# group.
_CLIP, _LEAST_CLIP = 3, 0.1
_FISTA_STEPS, _CG_STEPS = 60, 20  # of a fit with an ℓ2 misfit: more are slower
_POINTS, _ZOOM, _ZOOMS = 5, 3.0, 4  # an axis, ratio and count of the local grids: more are slower


class _Pursuit(NamedTuple):
    stagewise: float | Literal["none"]
    rounds: int
    penalty: float  # in column lengths: more dims the signal, which a wide stack can afford
    standing_out: float  # times the norm that noise reaches, for a group to be added


# For long windows of a few events, and for narrow ones of field data.
_OF_EVENTS, _OF_NARROW = _Pursuit("none", 12, 0.35, 1.3), _Pursuit(0.8, 5, 0.45, 1.2)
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
        fit, rounds = (
            partial(self._fit, penalty=_OF_EVENTS.penalty),
            given(self.rounds, _OF_EVENTS.rounds),
        )
        tamed = _tamed if self.robust else lambda residual, _: residual
        return group_pursuit(gather, domain, fit, tamed, rounds)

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

    def _fit(self, operator: Operator, data: Array, noise: float, penalty: float) -> Solution:
        """Fit the chosen groups: an ℓ1 or ℓ2 misfit, with or without an ℓ1 penalty in f-p."""
        spectra = RowSpectra(operator.model_shape)
        operator = operator @ spectra
        if self.robust:
            weight = penalty * self.sparse * column_norm(operator)
            model, used = admm.solve(operator, data, weight, *_ADMM, _STIFFNESS)
        else:
            inner = (
                Fista(iterations=_FISTA_STEPS)
                if self.sparse
                else LeastSquares(iterations=_CG_STEPS)
            )
            model, used = inner.solve(operator, data, noise)
        return Solution(spectra.forward(model), used)

    def search(
        self, scan: Scan, transform: Callable[[Array], Operator], rows: Array, data: Array
    ) -> tuple[Array, Solution]:
        usual = _OF_WIDE if len(data) > _NARROW else _OF_NARROW
        if data.shape[1] * scan.window.dt > _SHORT * scan.spectrum.period:
            usual = _OF_EVENTS
        share, rounds = given(self.stagewise, usual.stagewise), given(self.rounds, usual.rounds)
        fit = partial(self._fit, noise=scan.spectrum.noise, penalty=usual.penalty)
        how = (
            self.robust,
            None if isinstance(share, str) else share,
            self.refine,
            usual.standing_out,
        )
        return solve(transform, rows, data, fit, rounds, *how)


def solve(
    transform: Callable[[Array], Operator],
    candidates: Array,
    data: Array,
    fit: Callable[[Operator, Array], Solution],
    rounds: int,
    robust: bool,
    stagewise: float | None = None,
    refine: bool = True,
    standing_out: float = _OF_EVENTS.standing_out,
) -> tuple[Array, Solution]:
    """Add the group with most energy in the residual's adjoint; `fit` the chosen groups alone.

    `transform` gives the operator for any rows of slownesses; `candidates` are those to scan.
    The stagewise form adds every group whose norm is at least `stagewise` times the largest.
    Pursuit ends early when no group stands out from those of noise. Returns the rows, refined.
    """
    whole, slownesses = transform(candidates), candidates.copy()
    cell = np.array([np.diff(np.unique(axis)).min(initial=np.inf) for axis in candidates.T])
    cell[np.isinf(cell)] = 0
    model, residual = np.zeros(whole.model_shape, np.float32), data
    chosen, total = np.zeros(len(candidates), bool), 0
    for _ in range(rounds):
        evidence = _tamed(residual, data) if robust else residual
        norms = np.linalg.norm(whole.adjoint(evidence), axis=1)
        if chosen.all() or (
            chosen.any() and norms[~chosen].max() < standing_out * _noise_norm(whole, evidence)
        ):
            break
        norms[chosen] = 0
        added = np.flatnonzero(norms >= (stagewise or 1) * norms.max())
        chosen[added] = True
        if refine and not stagewise:
            slownesses[added[0]] = _refined(transform, candidates[added[0]], cell, evidence)
        model[chosen], residual, used = _fitted(transform(slownesses[chosen]), data, fit)
        total += used + 1
    for row in np.flatnonzero(chosen) if refine and not stagewise else ():
        alone = transform(slownesses[[row]]).forward(model[[row]])
        evidence = alone + (_tamed(residual, data) if robust else residual)
        slownesses[row] = _refined(transform, slownesses[row], cell / 2, evidence)
    if refine and not stagewise:
        model[chosen], residual, used = _fitted(transform(slownesses[chosen]), data, fit)
        total += used
    return slownesses, Solution(model, total)


def _fitted(
    operator: Operator, data: Array, fit: Callable[[Operator, Array], Solution]
) -> tuple[Array, Array, int]:
    model, used = fit(operator, data)
    return model, data - operator.forward(model), used


def _tamed(residual: Array, data: Array) -> Array:
    """Clipped, and with strong traces turned down, so that outliers cannot choose a group."""
    limit = max(_CLIP * robust_deviation(residual), _LEAST_CLIP * peak_level(data))
    clipped = np.clip(residual, -limit, limit)
    levels = np.einsum("xt,xt->x", clipped, clipped) + np.float32(1e-30)
    return clipped * np.minimum(np.median(levels) / levels, 1)[:, None]


def _noise_norm(operator: Operator, evidence: Array) -> float:
    """The largest group norm once random polarities have destroyed all coherence."""
    polarity = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (len(evidence), 1))
    return float(np.linalg.norm(operator.adjoint(polarity * evidence), axis=1).max())


def _refined(
    transform: Callable[[Array], Operator], start: Array, cell: Array, evidence: Array
) -> Array:
    """The slowness of most energy within a cell of `start`, on ever finer local grids."""
    offsets = grid(np.outer(cell, [-1, 1]), [_POINTS] * len(cell)).reshape(-1, len(cell))
    best = start
    for zoom in _ZOOM ** -np.arange(_ZOOMS):
        candidates = best + offsets * zoom
        energies = [energy(row) for row in transform(candidates).adjoint(evidence)]
        best = candidates[np.argmax(energies)]
    return best
