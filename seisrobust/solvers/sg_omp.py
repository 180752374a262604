"""Group-sparse orthogonal matching pursuit (Li and Liu 2024). A group is one moveout."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, Mask, grid
from seisrobust.operators.base import Diagonal, Operator, shared
from seisrobust.operators.foreign import Foreign, problem
from seisrobust.operators.row_spectra import RowSpectra
from seisrobust.solvers.admm import Schedule, alternate
from seisrobust.solvers.each import Each
from seisrobust.solvers.fista import last, shrinkage, soft_threshold, usual_weight
from seisrobust.solvers.least_squares import conjugate_gradients, usual_damping
from seisrobust.solvers.scales import column_norm, largest_eigenvalue
from seisrobust.solvers.solution import Solution, require_range

TRADE_OFF = 0.35  # λ of the ℓ1-ℓ1 fit, in lengths of a column
STANDING_OUT = 1.3  # times the norm that noise reaches, for a group to be added
STEPS = 80  # of FISTA, in each fit
_ITERATIONS, _STIFFENING = 2, 20  # of ADMM in a robust fit
_BARRED = 1e18  # a weight that keeps a group out of a fit
_CG_STEPS = 20  # at most, in a fit that is neither robust nor sparse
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
    steps: int = STEPS,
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
            `moveouts` are then those of its model. Stagewise pursuit does not refine, nor
            does a batch.
        steps: Of FISTA, in each fit. In a batch, each fit starts from the last.

    Reference:
        Li and Liu (2024).

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> d[5] += 50  # an outlier
        >>> model = sr.solvers.sg_omp(A, d).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(0, 1, stagewise=stagewise)
    require_range(0, rounds=rounds, trade_off=trade_off, standing_out=standing_out, noise=noise)
    require_range(1, steps=steps)
    whole, data = problem(operator if moveouts is None else operator(moveouts), data)
    each, batch = Each(whole.batch, data), whole.batch
    refine = refine and moveouts is not None and not stagewise and not batch
    if moveouts is None:
        transform, rows = partial(_of_rows, whole), np.arange(whole.model_shape[0])[:, None]
    else:
        transform, rows = operator, np.array(moveouts, float)
    cell = np.array([np.diff(np.unique(axis)).min(initial=np.ptp(axis)) for axis in rows.T])
    in_time = not isinstance(shared(whole), Foreign) and len(shared(whole).model_shape) == 2
    fit = GroupFit(robust, sparse, trade_off, noise, in_time, steps)
    model, chosen = np.zeros_like(whole.adjoint(data)), np.zeros((len(rows), batch or 1), bool)
    residual, history, total, is_going = data, list[Any](), 0, np.ones(batch or 1, bool)

    def refit() -> tuple[Array, int]:
        # The problems of a batch have chosen different groups, so they keep the whole operator.
        taken = slice(None) if batch else chosen[:, 0]
        groups = whole if batch else transform(rows[taken])
        model[taken], used = fit.solve(groups, data, (chosen, model) if batch else None)
        left = data - groups.forward(model[taken])
        history.append(each.plain(each.l1_norm(left) if robust else each.energy(left)))
        return left, total + used + 1

    while len(history) < rounds and not chosen.all():
        evidence = fit.evidence(each, residual, data)
        norms = _norms(whole, evidence) * ~chosen
        best = norms.max(axis=0)
        if history:
            is_going &= best > standing_out * _norms(whole, _scrambled(evidence)).max(axis=0)
        if not is_going.any():
            break
        chosen |= (added := (norms >= (stagewise or 1) * best) & is_going)
        if refine:
            rows[added.argmax()] = _refined(transform, rows[added.argmax()], cell, evidence)
        residual, total = refit()
    if refine and chosen.any():  # each again, now that the others are out of its way
        for row in np.flatnonzero(chosen):
            alone = transform(rows[[row]]).forward(model[[row]])
            alone += fit.evidence(each, residual, data)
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
    steps: int = STEPS

    def solve(
        self, groups: Operator, data: Array, among: tuple[Mask, Array] | None = None
    ) -> tuple[Array, int]:
        """Their model, and the iterations that it took.

        A batch is solved `among` the rows that each problem has chosen, from a model.
        """
        one = shared(groups)
        rows = RowSpectra(one.model_shape) if self.in_time else None
        operator, single = (rows.under(groups), rows.under(one)) if rows else (groups, one)
        spectra = rows.batched(groups.batch) if rows and groups.batch else rows
        eigenvalue: Array | float
        if among:  # at low frequencies all groups are alike, so their eigenvalues add up
            chosen = among[0].reshape(len(among[0]), *[1] * (len(one.model_shape) - 1), -1)
            first = _of_rows(one, np.zeros((1, 1), int))
            eigenvalue = largest_eigenvalue(first) * among[0].sum(axis=0).clip(1)
            start = spectra.adjoint(among[1]) if spectra else among[1]
        else:
            chosen, start = np.ones(1, bool), 0 * operator.adjoint(data)
            eigenvalue = largest_eigenvalue(operator)
        column, barred = column_norm(single), np.where(chosen, 0, _BARRED).astype(np.float32)
        if self.robust:
            weight = barred + np.float32(self.trade_off * self.sparse * column)
            schedule = Schedule(max(self.steps // _ITERATIONS, 1), _ITERATIONS, 1e-4, _STIFFENING)
            model = alternate(operator, data, weight, eigenvalue, start, schedule).model
        elif self.sparse:
            weights = [barred + usual_weight(operator, data, self.noise * column)] * self.steps
            predicted = operator.forward(start)
            model = last(shrinkage(operator, data, weights, eigenvalue, start, predicted))[0]
        else:
            damping = usual_damping(groups, data, self.noise, column)
            operator = operator @ Diagonal(np.broadcast_to(barred == 0, operator.model_shape))
            model = conjugate_gradients(operator, data, damping, min(self.steps, _CG_STEPS)).model
        return spectra @ model if spectra else model, self.steps

    def evidence(self, each: Each, residual: Array, data: Array) -> Array:
        """If robust: clipped, with strong traces turned down, so that no outlier picks a group."""
        if not self.robust:
            return residual
        limit = np.maximum(_CLIP * each.deviation(residual), _LEAST_CLIP * each.peak(data))
        clipped = residual - soft_threshold(residual, limit)
        return clipped * each.evened(clipped)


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
    """As (group, problem)."""
    image = operator.adjoint(evidence)
    return np.linalg.norm(image.reshape(len(image), -1, operator.batch or 1), axis=1)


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
