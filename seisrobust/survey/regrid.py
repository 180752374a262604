"""Where the traces of an interpolated gather lie: those recorded, and those to be added."""

from dataclasses import dataclass

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask, remembered
from seisrobust.errors import InputError

Spacing = tuple[float, ...] | None  # a step for each axis, or one for all
_MOST_GROWTH = 100  # times the recorded traces
_OFF_GRID = 0.2  # of a step


@dataclass(frozen=True)
class Nodes:
    """In output order. `source` is the recorded trace at each node, or −1."""

    positions: Array
    source: Array
    written: Mask  # off-grid recorded traces inform the solve and are then left out


def as_recorded(positions: Array) -> Nodes:
    return Nodes(positions, np.arange(len(positions)), np.ones(len(positions), bool))


@remembered(4)
def regrid(positions: Array, upsample: int, spacing: Spacing, to_zero: bool = False) -> Nodes:
    """Complete the grid that the positions suggest, refine it, or lay one of the given spacing.

    With `to_zero`, a line on one side of zero is carried on towards it.
    """
    if positions.shape[1] > 2:
        return as_recorded(positions)
    if points.is_one_point(positions):
        return as_recorded(positions)
    if spacing:
        lines = [
            _spaced(np.unique(each), step, len(positions))
            for each, step in zip(
                positions.T, np.broadcast_to(spacing, positions.shape[1]), strict=True
            )
        ]
    elif positions.shape[1] == 2 and not points.on_lattice(positions):
        if upsample > 1:
            raise InputError("the traces lie on no grid to upsample; use --spacing")
        return as_recorded(positions)
    else:
        lines = [_completed(np.unique(each), upsample, len(positions)) for each in positions.T]
    if to_zero:
        lines = [_to_zero(lines[0], len(positions))]
    shape = [len(line) for line in lines]
    check_size(np.prod(shape, dtype=float), len(positions))

    cells = [_nearest(line, each) for line, each in zip(lines, positions.T, strict=True)]
    nearest = np.column_stack([line[cell] for line, cell in zip(lines, cells, strict=True)])
    on_node = np.isclose(nearest, positions, 0, 1e-6).all(axis=1)
    wanted, taken = np.zeros(shape, bool), np.zeros(shape, bool)
    wanted[tuple(cells)] = True
    wanted[..., [0, -1]] |= to_zero
    taken[tuple(cell[on_node] for cell in cells)] = True
    # Only inside the outline of the survey: between traces, along one axis or the other.
    for axis in range(len(shape)):
        ahead = np.flip(np.logical_or.accumulate(np.flip(wanted, axis), axis), axis)
        wanted |= np.logical_or.accumulate(wanted, axis) & ahead
    added = np.column_stack(
        [line[at] for line, at in zip(lines, np.nonzero(wanted & ~taken), strict=True)]
    )

    everywhere = np.concatenate([positions, added])
    direction = np.where(positions[-1] < positions[0], -1, 1)
    order = np.lexsort((everywhere * direction).T[::-1])
    source = np.pad(np.arange(len(positions)), (0, len(added)), constant_values=-1)
    written = np.pad(on_node, (0, len(added)), constant_values=True)
    return Nodes(everywhere[order], source[order], written[order])


def onto(positions: Array, wanted: Array) -> Nodes:
    """The `wanted` positions, then the recorded traces that are at none of them."""
    if not len(positions):
        return Nodes(wanted, np.full(len(wanted), -1), np.ones(len(wanted), bool))
    distances, nearest = (each[:, 0] for each in points.nearest(positions, wanted, 1))
    source = np.where(distances < 1e-6, nearest, -1)
    others = np.setdiff1d(np.arange(len(positions)), source)
    written = np.arange(len(wanted) + len(others)) < len(wanted)
    return Nodes(np.vstack([wanted, positions[others]]), np.append(source, others), written)


def _to_zero(line: Array, traces: int) -> Array:
    if line[0] <= 0 <= line[-1]:
        return line
    step, nearest = points.spacing(line), line[np.abs(line).argmin()]
    check_size(abs(nearest) / step, traces)
    steps = np.arange(1, int(abs(nearest) / step + 1e-6) + 1)
    return np.sort(np.append(line, nearest - np.sign(nearest) * step * steps))


def _completed(values: Array, upsample: int, traces: int) -> Array:
    """The values, with those that an even spacing lacks, and `upsample` steps for each."""
    gaps = np.diff(values)
    if not len(gaps):
        return values
    steps = np.maximum(np.round(gaps / _grid_step(gaps)), 1) * upsample
    check_size(steps.sum(), traces)
    return np.interp(np.arange(steps.sum() + 1), np.concatenate([[0], np.cumsum(steps)]), values)


def _grid_step(gaps: Array) -> float:
    """The step of which nearly all gaps are multiples; infinite if the positions are irregular."""
    typical = float(np.quantile(gaps, 0.5, method="lower"))
    for guess in (typical, np.quantile(gaps, 0.1, method="lower"), gaps.min()):
        step = float(np.mean(gaps[np.abs(gaps - guess) <= _OFF_GRID * guess]))
        multiples = gaps / step
        fits = (np.abs(multiples - np.round(multiples)) <= _OFF_GRID) & (multiples > 0.5)
        # Whole-number headers make any positions multiples of one.
        if fits.mean() >= 0.97 - 1 / len(gaps) * (len(gaps) > 8) and step >= typical / 5:
            return step
    return np.inf


def _spaced(values: Array, spacing: float, traces: int) -> Array:
    """An even grid on multiples of `spacing`, or from the first value if that keeps more."""

    def kept(origin: float) -> int:
        return int(
            np.isclose((values - origin + spacing / 2) % spacing, spacing / 2, 0, 1e-6).sum()
        )

    origin = values[0] if kept(values[0]) > max(kept(0), len(values) / 4) else 0
    first = np.ceil((values[0] - origin) / spacing - 1e-6)
    last = np.floor((values[-1] - origin) / spacing + 1e-6)
    check_size(last - first, traces)
    return origin + spacing * np.arange(first, max(first, last) + 1)


def _nearest(line: Array, values: Array) -> Array:
    return np.round(np.interp(values, line, np.arange(len(line)))).astype(int)


def check_size(nodes: float, expected: float) -> None:
    if nodes > _MOST_GROWTH * expected:
        raise InputError(
            f"its positions imply a grid of {nodes:,.0f} traces, over {_MOST_GROWTH} times as many "
            "as it has; check the headers, --axis and --spacing"
        )
