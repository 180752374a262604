"""Solve one window for its model, with whichever solver the settings name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.machine import require_memory
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.operators.sensing import GaussianSensing
from seisrobust.processes.gather import Gather, between
from seisrobust.processes.scan import Scan
from seisrobust.settings import schema
from seisrobust.solvers import admm, cauchy, fista, greedy, irls, least_squares, log_sum, sg_omp
from seisrobust.solvers.common import Solution, column_norm, largest_eigenvalue


@dataclass(frozen=True)
class Fit:
    scan: Scan
    rows: Array
    model: Array
    iterations: int

    def predict(self, positions: Array, model: Array | None = None) -> Array:
        model = self.model if model is None else model
        if self.scan.transform.kind in ("local", "s-transform"):
            return self.scan.operator(positions, self.rows).forward(model)
        used = model.any(axis=1)
        used |= used.mean() > 0.1 or not used.any()  # scattered rows cost more each than a grid
        return self.scan.operator(positions, self.rows[used]).forward(model[used])


def invert(gather: Gather, scan: Scan, rows: Array, solver: schema.AnySolver, noise: float) -> Fit:
    """`noise` is the deviation of the white noise in the gather. Mutes carry no weight."""
    positions, data = gather.positions[gather.live], gather.samples[gather.live]
    unmuted = between(*gather.mute_bounds, data.shape[1])[gather.live]

    def transform(chosen: Array) -> Operator:
        operator = scan.operator(positions, chosen)
        return operator if unmuted.all() else Diagonal(unmuted) @ operator

    if isinstance(solver, schema.SgOmp):
        stagewise = None if solver.stagewise == "none" else solver.stagewise
        fit = _group_fit(solver, noise)
        rows, solution = sg_omp.solve(
            transform, rows, data, fit, solver.rounds, solver.robust, stagewise, solver.refine
        )
    else:
        solution = _solve(transform(rows), data, solver, noise)
    return Fit(scan, rows, *solution)


def _solve(operator: Operator, data: Array, solver: schema.AnySolver, noise: float) -> Solution:
    match solver:
        case schema.LeastSquares():
            share = max(noise**2 * data.size / energy(data), 0.01)
            damping = share if solver.damping == "auto" else solver.damping
            return least_squares.solve(
                operator, data, solver.iterations, damping * column_norm(operator) ** 2
            )
        case schema.Fista():
            penalty = _penalty(operator, data, solver.trade_off, noise)
            return fista.solve(
                operator, data, penalty, largest_eigenvalue(operator), solver.iterations
            )
        case schema.Cauchy():
            return cauchy.solve(operator, data, solver.scale, solver.rounds, solver.iterations)
        case schema.Irls():
            floor = None if solver.residual_floor == "auto" else solver.residual_floor
            # A model many times the size of the data can fit any noise with its weak coefficients.
            usual = 0.02 if np.prod(operator.model_shape) > 10 * data.size else 0.003
            prune = usual if solver.prune == "auto" else solver.prune
            return irls.solve(
                operator,
                data,
                solver.p,
                solver.q,
                solver.rounds,
                solver.iterations,
                solver.model_floor,
                floor,
                solver.tolerance,
                prune,
            )
        case schema.Admm():
            # The adjoint of signs of pure noise has this deviation, so less is taken for noise.
            trade_off = (2 if solver.trade_off == "auto" else solver.trade_off) * column_norm(
                operator
            )
            return admm.solve(
                operator, data, trade_off, solver.rounds, solver.iterations, solver.tolerance
            )
        case schema.Greedy():
            ratio = max(noise * (data.size / energy(data)) ** 0.5, 0.01)
            ratio = ratio if solver.residual_ratio == "auto" else solver.residual_ratio
            return greedy.solve(
                operator, data, solver.threshold, ratio, solver.rounds, solver.iterations
            )
        case schema.LogSum():
            if solver.sensing != "none":
                measurements = max(round(solver.sensing * data.shape[1]), 1)
                require_memory(
                    8.0 * measurements * data.shape[1], "the sensing matrix", "lower solver.sensing"
                )
                sensing = GaussianSensing((len(data), data.shape[1]), measurements)
                operator, data = sensing @ operator, sensing.forward(data)
                noise *= (1 + 1 / solver.sensing) ** 0.5  # as ΦᵀΦ returns it
            penalty = _penalty(operator, data, solver.trade_off, noise)
            p = solver.p if isinstance(solver, schema.Lp) else 0
            return log_sum.solve(
                operator, data, penalty, solver.delta, solver.rounds, solver.iterations, p
            )
    raise AssertionError(f"{solver.name} has no model to solve for")


def _penalty(operator: Operator, data: Array, trade_off: float | str, noise: float) -> float:
    """The ℓ1 weight: a share of that which zeroes the whole model, or what noise alone reaches."""
    zeroing = float(np.abs(operator.adjoint(data)).max())
    if not isinstance(trade_off, str):
        return trade_off * zeroing
    return max(3.25 * noise * column_norm(operator), 0.003 * zeroing)


def _group_fit(solver: schema.SgOmp, noise: float) -> Callable[[Operator, Array], Solution]:
    """How the chosen groups are fitted: an ℓ1 or ℓ2 misfit, with or without an ℓ1 penalty."""
    inner: schema.AnySolver
    if solver.robust:
        inner = schema.Admm(trade_off=1.0 if solver.sparse else 0.0, rounds=60, iterations=2)
    else:
        inner = schema.Fista(iterations=60) if solver.sparse else schema.LeastSquares(iterations=20)
    return partial(_solve, solver=inner, noise=noise)
