"""Group-sparse orthogonal matching pursuit (Li and Liu 2024). A group is one moveout."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, energy, grid, l1_norm, power
from seisrobust.core.levels import peak_level, robust_deviation
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import Foreign, problem
from seisrobust.operators.row_spectra import RowSpectra
from seisrobust.solvers.admm import admm
from seisrobust.solvers.fista import fista, soft_threshold, usual_weight
from seisrobust.solvers.least_squares import least_squares, usual_damping
from seisrobust.solvers.scales import column_norm
from seisrobust.solvers.solution import Solution, require_range

TRADE_OFF = 0.35  # λ of the ℓ1-ℓ1 fit, in lengths of a column
STANDING_OUT = 1.3  # times the norm that noise reaches, for a group to be added
_ROUNDS, _ITERATIONS, _STIFFENING = 40, 2, 20  # of ADMM in that fit
_FISTA_STEPS, _CG_STEPS = 60, 20  # of a fit with an ℓ2 misfit
# Evidence is clipped at so many robust deviations, or this share of the data's peak if more.
_CLIP, _LEAST_CLIP = 3, 0.1
_POINTS, _ZOOM, _ZOOMS = 5, 3.0, 4  # along an axis, ratio and count of the local grids
AnyMoveouts = Callable[[Array], Operator]


@dataclass(frozen=True, kw_only=True)
class Pursuit(Solution):
    moveouts: Array  # a row for each group, as it was refined


def sg_omp(
    operator: Any,
    data: ArrayLike,
    *,
    robust: bool = True,
    sparse: bool = True,
    rounds: int = 12,
    stagewise: float | None = None,
    trade_off: float = TRADE_OFF,
    standing_out: float = STANDING_OUT,
    noise: float = 0,
    moveouts: Array | None = None,
    refine: bool = True,
) -> Pursuit:
    """Lower ‖d − A m‖₁ with few rows of the model, which are its groups.

    Each round adds the group with most energy in Aᴴ r, and fits all the chosen groups to d again.
    With one of seisrobust's operators a row is a moveout's trace in τ, and the fit minimises
    ‖d − A m‖₁ + λ ‖M‖₁, where M holds the rows' Fourier coefficients. With any other, M is m. In a
    flat model each coefficient is a group, so that this is plain orthogonal matching pursuit.

    Args:
        operator: A; or with `moveouts`, a function that gives A for any rows of moveouts.
        data: d, in the operator's `data_shape`.
        robust: If false, the misfit and the history are ‖d − A m‖² instead.
        sparse: If false, λ is 0.
        rounds: The most that are taken.
        stagewise: Each round adds every group whose norm is this share of the largest, or more.
        trade_off: λ of a robust fit, in lengths of a column of A.
        standing_out: It stops once no group has so many times the norm that the residual gives
            when its traces have random polarities.
        noise: The deviation of white noise in d, which sets λ if the fit is not robust.
        moveouts: The parameters of each group, as (groups, parameters).
        refine: Whether to move those moveouts off their grid, to fit better. The solution's
            `moveouts` are then those of its model. Stagewise pursuit does not refine.

    Reference:
        Li and Liu (2024).
    """
    require_range(0, 1, stagewise=stagewise)
    require_range(0, rounds=rounds, trade_off=trade_off, standing_out=standing_out, noise=noise)
    whole, data = problem(operator if moveouts is None else operator(moveouts), data)
    refine = refine and moveouts is not None and not stagewise
    if moveouts is None:
        transform, rows = partial(_of_rows, whole), np.arange(whole.model_shape[0])[:, None]
    else:
        transform, rows = operator, np.array(moveouts, float)
    cell = np.array([np.diff(np.unique(axis)).min(initial=np.ptp(axis)) for axis in rows.T])
    in_time = not isinstance(whole, Foreign) and len(whole.model_shape) == 2
    fit = GroupFit(robust, sparse, trade_off, noise, in_time)
    model, chosen = np.zeros_like(whole.adjoint(data)), np.zeros(len(rows), bool)
    residual, history, total = data, list[float](), 0

    def refit() -> tuple[Array, int]:
        groups = transform(rows[chosen])
        model[chosen], used = fit.solve(groups, data)
        left = data - groups.forward(model[chosen])
        history.append(l1_norm(left) if robust else energy(left))
        return left, total + used + 1

    while len(history) < rounds and not chosen.all():
        evidence = fit.evidence(residual, data)
        norms = _norms(whole, evidence) * ~chosen
        if chosen.any() and norms.max() <= standing_out * _norms(whole, _scrambled(evidence)).max():
            break
        added = np.flatnonzero(norms >= (stagewise or 1) * norms.max())
        chosen[added] = True
        if refine:
            rows[added[0]] = _refined(transform, rows[added[0]], cell, evidence)
        residual, total = refit()
    if refine and chosen.any():  # each again, now that the others are out of its way
        for row in np.flatnonzero(chosen):
            alone = transform(rows[[row]]).forward(model[[row]]) + fit.evidence(residual, data)
            rows[row] = _refined(transform, rows[row], cell / 2, alone)
        residual, total = refit()
    return Pursuit(model, history, total, moveouts=rows)


class GroupFit(NamedTuple):
    """How chosen groups are fitted. The fields are those of `sg_omp`."""

    robust: bool
    sparse: bool
    trade_off: float
    noise: float
    in_time: bool = True  # whether rows are traces in τ, which are solved for by frequency

    def solve(self, groups: Operator, data: Array) -> tuple[Array, int]:
        """Their model, and the iterations that it took."""
        spectra = RowSpectra(groups.model_shape) if self.in_time else None
        operator = groups @ spectra if spectra else groups
        if self.robust:
            weight = self.trade_off * self.sparse * column_norm(operator)
            found = admm(
                operator,
                data,
                weight=weight,
                rounds=_ROUNDS,
                iterations=_ITERATIONS,
                tolerance=1e-4,
                stiffening=_STIFFENING,
            )
        elif self.sparse:
            weight = usual_weight(operator, data, self.noise)
            found = fista(operator, data, weight=weight, iterations=_FISTA_STEPS)
        else:
            weight = usual_damping(operator, data, self.noise)
            found = least_squares(operator, data, weight=weight, iterations=_CG_STEPS)
        return spectra @ found.model if spectra else found.model, found.iterations

    def evidence(self, residual: Array, data: Array) -> Array:
        """If robust: clipped, with strong traces turned down, so that no outlier picks a group."""
        if not self.robust:
            return residual
        limit = max(_CLIP * robust_deviation(residual), _LEAST_CLIP * peak_level(data))
        clipped = residual - soft_threshold(residual, limit)
        levels = power(clipped).sum(axis=-1, keepdims=True) + np.float32(1e-30)
        return clipped * np.minimum(np.median(levels) / levels, 1)


class _Rows(Operator):
    """From whole rows of a model to the vector that `restrict` takes."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.model_shape, self.data_shape = shape, (math.prod(shape),)

    def forward(self, model: Array) -> Array:
        return model.ravel()

    def adjoint(self, data: Array) -> Array:
        return data.reshape(self.model_shape)


def _of_rows(whole: Operator, rows: Array) -> Operator:
    chosen = np.zeros(whole.model_shape, bool)
    chosen[rows[:, 0]] = True
    return whole.restrict(chosen) @ _Rows((len(rows), *whole.model_shape[1:]))


def _norms(operator: Operator, evidence: Array) -> Array:
    image = operator.adjoint(evidence)
    return np.linalg.norm(image.reshape(len(image), -1), axis=1)


def _scrambled(traces: Array) -> Array:
    """Random polarities destroy all coherence, and leave what noise would give."""
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), len(traces))
    return (traces.T * signs).T


def _refined(transform: AnyMoveouts, start: Array, cell: Array, evidence: Array) -> Array:
    """The moveout of most energy within a cell of `start`, on ever finer local grids."""
    offsets = grid(np.outer(cell, [-1, 1]), [_POINTS] * len(cell)).reshape(-1, len(cell))
    best = start
    for zoom in _ZOOM ** -np.arange(_ZOOMS):
        candidates = best + offsets * zoom
        best = candidates[_norms(transform(candidates), evidence).argmax()]
    return best
