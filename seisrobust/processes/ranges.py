"""The rows of parameters that a scan covers: as set, or as a gather needs."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, grid, power
from seisrobust.machine import require_memory
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather
from seisrobust.processes.scan import Scan
from seisrobust.solvers.common import loud_level

_VOICES_AN_OCTAVE = 4
_MOST_SCOUTED = 4000  # rows


def fitted(scan: Scan, gather: Gather) -> tuple[Scan, Array]:
    """The scan with a τ axis long enough for its rows, and those rows."""
    transform, positions = scan.transform, gather.positions[gather.live]
    if transform.kind == "s-transform":
        low, high = max(scan.band[0], 0.15 / scan.period), scan.band[1]
        count = (
            2 + round(_VOICES_AN_OCTAVE * abs(np.log2(high / low)))
            if transform.count == "auto"
            else transform.count
        )
        require_memory(100.0 * count * scan.samples, "the s-transform", "lower transform.count")
        return scan, np.geomspace(low, high, count)[:, None]
    given = [transform.range] * positions.shape[1] + [transform.apex_range] * scan.has_apex
    limits = _widest(scan, positions)
    for axis, each in enumerate(given):
        if each != "auto":
            inverse = axis == 0 and transform.kind.endswith("hyperbolic")
            limits[axis] = np.sort(1 / np.array(each)) if inverse else each
    if "auto" in given:
        found = _occupied(scan, gather, limits)
        limits = np.where(np.array([[each == "auto"] for each in given]), found, limits)
    counts = [transform.count] * positions.shape[1] + [transform.apex_count] * scan.has_apex
    fraction = 0.2 if len(limits) == 1 else 0.5 if scan.has_apex else 0.4
    sizes = [
        a if n == "auto" else n
        for a, n in zip(_counts(scan, limits, positions, fraction), counts, strict=True)
    ]
    reach = _require_memory(scan, limits, sizes, gather.positions)
    margin = (
        0 if scan.anchored else min(reach, scan.samples) // (1 if transform.kind == "local" else 2)
    )
    return replace(scan, margin=margin), _grid(limits, sizes)


def _apertures(scan: Scan, positions: Array) -> Array:
    """How far each leading parameter is from moving one trace against another by a second."""
    kind, spread = scan.transform.kind, np.ptp(positions, axis=0)
    if kind == "local":
        return np.array([np.median(np.diff(scan.centres))]) * 1.5
    if kind == "linear":
        return np.where(spread > 0, spread, 1)
    distances = np.abs(positions[:, 0])
    if kind == "hyperbolic":
        return np.array([max(np.ptp(distances), spread[0] / 4)])
    if kind == "parabolic":
        return np.array([max(np.ptp(distances**2) / scan.far**2, 1e-3)])
    return 0.7 * spread if kind == "apex-hyperbolic" else (0.7 * spread / scan.far) ** 2


def _widest(scan: Scan, positions: Array) -> Array:
    """Each parameter's limits, beyond which events would leave the window or be too aliased."""
    kind, duration = scan.transform.kind, scan.samples * scan.dt
    apertures = _apertures(scan, positions)
    steps = (
        np.sqrt(np.prod(apertures) / len(positions))
        if len(apertures) == 2
        else geometry.spacing(positions[:, 0])
    )
    if kind in ("linear", "local"):
        tops = np.minimum(
            (0.75 if len(apertures) == 2 else 1.5) * scan.period / steps, duration / apertures
        )
        return np.column_stack([-tops, tops])
    if kind.endswith("hyperbolic"):
        top = (duration + max(scan.start, 0)) / max(apertures[0], scan.far * (not scan.has_apex))
        limits = [[top / 50, 1.5 * top]]
    else:
        top = min(duration / 2, len(positions) * scan.period) / apertures[0]
        limits = [[-top / 2, top]]
    return np.array(limits + [[positions.min(), positions.max()]] * scan.has_apex)


def _counts(scan: Scan, limits: Array, positions: Array, fraction: float) -> list[int]:
    """So many that adjacent rows differ by `fraction` of a period across the window."""
    apertures = _apertures(scan, positions)
    if scan.has_apex:
        steepest = np.abs(limits[0]).max()
        if scan.transform.kind == "apex-parabolic":
            steepest *= np.ptp(positions) / scan.far**2
        apertures = np.append(apertures, steepest)
    return [int(n) + 3 for n in np.ptp(limits, axis=1) * apertures / (fraction * scan.period)]


def _require_memory(scan: Scan, limits: Array, counts: list[int], positions: Array) -> int:
    """Returns the largest delay, in samples, which the operator must pad by."""
    kind, rows, reach = scan.transform.kind, np.prod(counts, dtype=float), 0.0
    if kind == "local":
        rows, reach = (rows * len(scan.centres), np.abs(limits).max() * np.diff(scan.centres).max())
    elif not kind.endswith("hyperbolic"):
        reach = np.abs(scan.delays(positions, _grid(limits, [2] * len(limits)))).max()
    runs = rows / counts[0]
    needed = (scan.samples + 2 * reach / scan.dt) * (60 * rows + 40 * runs * len(positions))
    what = f"a {kind} transform of {rows:,.0f} moveouts"
    require_memory(
        needed + 24 * rows * len(positions),
        what,
        "narrow transform.range, lower transform.count or use windows",
    )
    return int(reach / scan.dt)


def _occupied(scan: Scan, gather: Gather, limits: Array) -> Array:
    """The part of `limits` along which the traces stack better than at random polarities."""
    positions, traces = gather.positions[gather.live], gather.samples[gather.live]
    counts = np.array(_counts(scan, limits, positions, 0.5))
    counts = (
        np.ceil(counts * min(1, _MOST_SCOUTED / np.prod(counts, dtype=float)) ** (1 / len(counts)))
        .astype(int)
        .tolist()
    )
    _require_memory(scan, limits, counts, positions)
    rows = _grid(limits, counts)
    operator = scan.operator(positions, rows)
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
