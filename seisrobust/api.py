"""The processes that the commands run, on (traces, samples) NumPy arrays.

`config` is a preset or a YAML file, and `overrides` are settings as `--set` takes them. Traces of
zeros or of any one value, and those that are mostly NaN, are the missing ones. Results are float32.
"""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from msgspec import structs
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from seisrobust.arrays import Array, zero_constant, zero_non_finite
from seisrobust.core import conditioning
from seisrobust.core.artefacts import zero_nulls
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.zone import Zone
from seisrobust.deblending import carpet
from seisrobust.deblending import deblend as deblending
from seisrobust.deblending import pseudodeblend as cutting
from seisrobust.deblending import times as overlap_times
from seisrobust.denoising import denoise as denoising
from seisrobust.errors import InputError, Notice
from seisrobust.interpolation import interpolate as interpolation
from seisrobust.inversion import panel
from seisrobust.inversion.method import Inversion
from seisrobust.multiples import demultiple as demultipling
from seisrobust.operators.base import Operator as Operator
from seisrobust.operators.base import Sampling as Sampling
from seisrobust.operators.blending import Blending as Blending
from seisrobust.operators.blending import shifted
from seisrobust.operators.fourier_radon import FourierRadon as FourierRadon
from seisrobust.operators.hyperbolic_radon import HyperbolicRadon as HyperbolicRadon
from seisrobust.operators.local_radon import LocalRadon as LocalRadon
from seisrobust.operators.plane_wave_radon import PlaneWaveRadon as PlaneWaveRadon
from seisrobust.operators.s_transform import STransform as STransform
from seisrobust.operators.sensing import GaussianSensing as GaussianSensing
from seisrobust.operators.wavelet import Convolution as Convolution
from seisrobust.settings import load
from seisrobust.settings.schema import Settings
from seisrobust.stacking.flatness import doubts
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.stacking.stack import Stack

log = logging.getLogger(__name__)
Config = str | os.PathLike[str] | None
Traces = NDArray[np.float32]


def pseudodeblend(
    recording: ArrayLike,
    dt: float,
    times: ArrayLike,
    length: float,
    *,
    sweep: ArrayLike | None = None,
) -> Traces:
    """Cut each shot's record out of one receiver's continuous samples: d_s(t) = b(t + t_s).

    Args:
        recording: b, as (samples,).
        dt: The sample interval, in seconds.
        times: t_s of each shot, in seconds after the first sample, as (shots,).
        length: That of a record, in seconds.
        sweep: A pilot sweep as (samples,), with which the records are correlated.

    Returns:
        The records, as (shots, samples).

    Example:
        >>> recording = np.zeros(100)
        >>> recording[55] = 1
        >>> sr.pseudodeblend(recording, 0.01, [0.2, 0.5], length=0.4).argmax(axis=1).tolist()
        [35, 5]
    """
    trace = _gather(np.reshape(recording, (1, -1)), dt, None).samples
    pilot = None if sweep is None else _gather(np.reshape(sweep, (1, -1)), dt, None).samples[0]
    zero_nulls(trace)
    starts = _one_a_trace("times", times, np.atleast_1d(times))[:, 0] / dt
    if not dt <= length < np.inf:
        raise InputError(f"length must be a number of seconds, at least dt, not {length}")
    if pilot is not None and not pilot.any():
        raise InputError("the sweep is silent")
    samples = round(length / dt)
    ends = starts + samples + (0 if pilot is None else len(pilot) - 1)
    if outside := int(np.sum((starts < -0.5) | (ends > trace.size + 0.5))):
        log.warning(f"{outside:,} of {len(starts):,} shots were not recorded whole")
    return cutting.cut(trace, np.zeros(1), starts, samples, pilot)[0]


def firing_times(data: ArrayLike, dt: float, times: ArrayLike | None = None) -> NDArray[np.float64]:
    """Find when shots fired, from the samples that they share: d_a(t + t_b − t_a) = d_b(t).

    Args:
        data: One receiver's pseudo-deblended records, as (shots, samples).
        dt: The sample interval, in seconds.
        times: The stated firing times in seconds, as (shots,). Those that the data contradicts
            are moved. Without them, times count from the first shot.

    Returns:
        The firing times in seconds, as (shots,).

    Example:
        >>> recording = np.random.default_rng(0).normal(size=3000)
        >>> records = sr.pseudodeblend(recording, 0.004, [0, 1.2, 2.8, 3.8, 5.2], length=4)
        >>> sr.firing_times(records, 0.004).round(3).tolist()
        [0.0, 1.2, 2.8, 3.8, 5.2]
    """
    return _timed(_gather(data, dt, None), times, check=True)[:, 0]


def deblend(
    data: ArrayLike,
    dt: float,
    times: ArrayLike | None = None,
    *,
    positions: ArrayLike | None = None,
    config: Config = None,
    overrides: Sequence[str] = (),
    denoise: bool = False,
) -> Traces:
    """Separate one receiver's shots: solve b(t) = Σ d_s(t − t_s) for d that is coherent in s.

    Args:
        data: The pseudo-deblended records, as (shots, samples).
        dt: The sample interval, in seconds.
        times: t_s in seconds, as (shots,). They are checked, or found, as by `firing_times`.
        positions: Of each shot, as (shots,), or (shots, 2) over an area. By default, its row.
        config: A preset or a YAML file.
        overrides: Settings, as `--set` takes them.
        denoise: Whether to leave out the swell and bursts in b. If not, the shots blend to it.

    Returns:
        d, as (shots, samples).

    Example:
        >>> phase = (80 * (0.004 * np.arange(200) - 0.3 - 0.003 * np.arange(30)[:, None])) ** 2
        >>> clean = (1 - 2 * phase) * np.exp(-phase)
        >>> starts = 100 * np.arange(30) + np.random.default_rng(0).integers(0, 60, 30)
        >>> blending = sr.Blending(starts, 200)
        >>> blended = blending.H @ (blending @ clean)
        >>> shots = sr.deblend(blended, 0.004, 0.004 * starts)
        >>> bool(np.abs(shots - clean).max() < 0.1 < np.abs(blended - clean).max())
        True
    """
    gather = _gather(data, dt, positions)
    if denoise:
        overrides = [*overrides, "solver.denoise=true"]
    settings = _settings("deblend", "deblend", config, overrides, gather)
    fired = _timed(gather, times, deblending.checks_times(settings.solver))
    if gather.positions.shape[1] == 2:
        gather = replace(gather, positions=carpet.grid(gather.positions, fired[:, 0]))
    receivers = np.zeros(len(fired), int)
    fired = fired - fired.min()
    how = settings.solver, settings.domain, receivers, receivers == 0
    return _run(lambda: deblending.deblend(gather, fired, *how))


def denoise(
    data: ArrayLike,
    dt: float,
    *,
    positions: ArrayLike | None = None,
    start: float = 0,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Traces:
    """Find s in d = s + n, where s is the shot and its plane waves, and n is by default erratic.

    Args:
        data: d, as (traces, samples).
        dt: The sample interval, in seconds.
        positions: Of each trace, as (traces,) or (traces, up to 4), in any unit.
            By default, its row.
        start: The time of the first sample, in seconds.
        config: A preset or a YAML file.
        overrides: Settings, as `--set` takes them.

    Returns:
        s, as (traces, samples).

    Example:
        >>> phase = (80 * (0.004 * np.arange(200) - 0.3 - 0.003 * np.arange(30)[:, None])) ** 2
        >>> clean = (1 - 2 * phase) * np.exp(-phase)
        >>> rng = np.random.default_rng(0)
        >>> noisy = clean + rng.normal(0, 0.01, clean.shape)
        >>> noisy[12, 140:170] += rng.normal(0, 5, 30)  # a burst
        >>> bool(np.abs(sr.denoise(noisy, 0.004) - clean).max() < 0.2)
        True
    """
    gather = _gather(data, dt, positions, start)
    settings = _settings("denoise", "erratic", config, overrides, gather)
    return _run(lambda: denoising.denoise(gather, settings.solver, settings.domain))


def interpolate(
    data: ArrayLike,
    dt: float,
    *,
    positions: ArrayLike | None = None,
    start: float = 0,
    denoise: bool = False,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Traces:
    """Fill the missing traces: solve d = S A m, where S keeps the live ones, and give A m there.

    The S/N of some traces that were withheld and rebuilt is logged.

    Args:
        data: d, as (traces, samples), with zeros in each trace that is wanted.
        dt: The sample interval, in seconds.
        positions: Of each trace, as (traces,) or (traces, up to 4), in any unit.
            By default, its row.
        start: The time of the first sample, in seconds.
        denoise: Whether to remove erratic noise from the live traces too.
        config: A preset or a YAML file.
        overrides: Settings, as `--set` takes them.

    Returns:
        All traces, as (traces, samples).

    Example:
        >>> phase = (80 * (0.004 * np.arange(200) - 0.3 - 0.003 * np.arange(30)[:, None])) ** 2
        >>> clean = (1 - 2 * phase) * np.exp(-phase)
        >>> gather = clean.copy()
        >>> gather[[5, 11, 12, 20]] = 0
        >>> bool(np.abs(sr.interpolate(gather, 0.004) - clean).max() < 0.1)
        True
    """
    gather = _gather(data, dt, positions, start)
    settings = _settings(
        "interpolate", "erratic" if denoise else "interpolate", config, overrides, gather
    )
    how = settings.solver, settings.domain, settings.max_gap
    return _run(lambda: interpolation.interpolate(gather, *how, denoise, test=True))


def demultiple(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    cut: float,
    *,
    start: float = 0,
    config: Config = None,
    overrides: Sequence[str] = (),
    velocity: ArrayLike | None = None,
    below: float | None = None,
) -> Traces:
    """Fit parabolas t = τ + q (x / far offset)², and subtract the multiples, which have q > cut.

    Args:
        data: A CMP gather as (traces, samples), after NMO unless `velocity` is given.
        dt: The sample interval, in seconds.
        offsets: x of each trace, as (traces,), in the velocity's unit of length.
        cut: Seconds of moveout at the far offset, after NMO.
        start: The time of the first sample, in seconds.
        config: A preset or a YAML file.
        overrides: Settings, as `--set` takes them.
        velocity: Rows of a time in seconds and an RMS velocity, as (picks, 2).
        below: Nothing changes before this time, in seconds. By default, it is that of the first
            multiple of the sea floor.

    Returns:
        The primaries, as (traces, samples).

    Example:
        >>> offsets = 50.0 * np.arange(30)
        >>> def event(time, moveout):
        ...     times = time + moveout * (offsets[:, None] / offsets[-1]) ** 2
        ...     phase = (80 * (0.004 * np.arange(300) - times)) ** 2
        ...     return (1 - 2 * phase) * np.exp(-phase)
        >>> primaries = event(0.3, 0) + event(0.7, 0)
        >>> result = sr.demultiple(primaries - event(0.6, 0.2), 0.004, offsets, cut=0.05)
        >>> bool(np.abs(result - primaries).max() < 0.2)
        True
    """
    picks = _picks(velocity)
    gather = _gather(data, dt, offsets, start)
    settings = _settings("demultiple", "demultiple", config, overrides, gather)
    method = cast(Inversion, settings.solver)

    def subtract() -> Outcome:
        count = len(gather.samples)
        zone = None if below is None else Zone(np.full(count, below), np.full(count, np.inf))
        outcome = demultipling.demultiple(gather, cut, method, settings.domain, picks, zone)
        if picks is not None and gather.live.sum() > 1:
            outcome.notices += [
                Notice("velocities-off", each) for each in doubts([(gather, picks)])
            ]
        return outcome

    return _run(subtract)


def deconvolve(
    data: ArrayLike,
    dt: float,
    length: float,
    *,
    gap: float | None = None,
    prewhitening: float = 0.1,
    design: tuple[float, float] | None = None,
) -> Traces:
    """Give each trace's prediction error, e(t) = d(t) − Σ f(k) d(t − k), for a Wiener filter f.

    The lags k run from `gap` to `gap + length`, as from minlag to maxlag in Seismic Unix's supef.

    Args:
        data: d, as (traces, samples).
        dt: The sample interval, in seconds.
        length: That of f, in seconds.
        gap: Its first lag, in seconds. By default one sample, which makes a spiking filter.
        prewhitening: The percentage that is added to the autocorrelation at lag zero.
        design: The first and last time that f is designed on, in seconds after the first sample.

    Returns:
        e, as (traces, samples).

    Example:
        >>> ringing = np.random.default_rng(0).normal(0, 1e-4, (1, 400))
        >>> ringing[0, ::20] = (-0.5) ** np.arange(20)
        >>> np.abs(sr.deconvolve(ringing, 0.004, 0.04, gap=0.06)[0, :41:20]).round(2).tolist()
        [1.0, 0.0, 0.0]
    """
    traces = _gather(data, dt, None).samples
    zero_nulls(traces)
    if not (0 < length < np.inf and 0 <= (gap or 0) < np.inf and 0 < prewhitening < np.inf):
        raise InputError("length, gap and prewhitening must be numbers above zero")
    lags = conditioning.prediction_lags(length, gap, dt, traces.shape[1])
    first, last = np.divide(design or (0, np.inf), dt).clip(0, traces.shape[1])
    if not last - first > lags[1]:
        raise InputError("the design window is shorter than the filter; widen it")
    spans = np.tile([first, last + 1], (len(traces), 1))
    return conditioning.deconvolved(traces, lags, prewhitening, spans)


@dataclass(frozen=True)
class Statics:
    """Residual statics. A positive one made its trace later.

    Attributes:
        traces: The shifted traces, as (traces, samples) float32, with no NMO.
        source: The static of each trace's source, in seconds.
        receiver: That of its receiver.
        is_doubtful: Whether its source, and its receiver, could not be trusted, as (traces, 2).
        gain: The power of the balanced stack after them, over that before.
    """

    traces: Traces
    source: Array
    receiver: Array
    is_doubtful: Array
    gain: float


def statics(
    data: ArrayLike,
    dt: float,
    sources: ArrayLike,
    receivers: ArrayLike,
    cmps: ArrayLike,
    *,
    velocity: ArrayLike | None = None,
    start: float = 0,
    max_shift: float | None = None,
) -> Statics:
    """Find a static s for each source and r for each receiver, to maximise ‖stack d(t − s − r)‖².

    Args:
        data: d, a whole 2D or 3D survey in any order, as (traces, samples).
        dt: The sample interval, in seconds.
        sources: Each trace's source position, as (traces,) or (traces, 2).
        receivers: Its receiver position, likewise.
        cmps: The number of its CMP, as (traces,).
        velocity: Rows of a time in seconds and an RMS velocity, as (picks, 2). Leave it out for
            traces that already have NMO.
        start: The time of the first sample, in seconds.
        max_shift: The largest static of one station, in seconds.

    Reference:
        Ronen and Claerbout (1985), Surface-consistent residual statics estimation by stack-power
        maximization.

    Example:
        >>> shot, channel = np.divmod(np.arange(400), 20)
        >>> late = 0.012 * (shot == 7)
        >>> phase = (80 * (0.004 * np.arange(200) - 0.4 - late[:, None])) ** 2
        >>> line = (1 - 2 * phase) * np.exp(-phase)
        >>> found = sr.statics(line, 0.004, shot, shot + channel, 2 * shot + channel)
        >>> round(float(found.source[shot == 7][0] - found.source[0]), 2)
        -0.01
    """
    from seisrobust.stacking import statics as residual  # slow to import

    traces = _gather(data, dt, None).samples
    zero_nulls(traces)
    source, receiver = (
        _one_a_trace(name, places, traces)[:, :2]
        for name, places in (("sources", sources), ("receivers", receivers))
    )
    if max_shift is not None and not max_shift > 0:
        raise InputError(f"max_shift must be a number of seconds above zero, not {max_shift}")
    source, receiver = (each @ np.array([1, 1j])[: each.shape[1]] for each in (source, receiver))
    offsets = np.abs(receiver - source)
    picks = _picks(velocity)
    numbers = np.unique(_one_a_trace("cmps", cmps, traces), axis=0, return_inverse=True)[1]
    numbers = np.where(traces.any(axis=1), numbers.ravel(), -1)
    alike = np.zeros(len(traces), int)
    stations = residual.Stations.at(source, receiver, alike)
    if (fold := residual.usual_fold(stations, numbers)) < residual.LOW_FOLD:
        log.warning(f"the usual fold is only {fold}, so the statics may follow noise or structure")
    blocks = list(residual.in_blocks(stations, numbers, alike))
    stack = Stack(
        traces.shape[1], dt, np.array([start]), [] if picks is None else [picks], STACK_STRETCH
    )

    def measure(delays: Array, search: residual.Search) -> Iterator[residual.Sums]:
        for block in blocks:
            rows = block.traces
            starts = start - dt * delays[block.stations].sum(axis=1)
            flat = stack.corrected(traces[rows], alike[rows], offsets[rows], starts)
            yield residual.correlated(flat, block, search)

    with threadpool_limits(1):
        most = (max_shift or np.inf) / dt
        found = residual.estimate(stations, measure, traces.shape[1], 1 / 64, most)
    shifts = -found.delays[stations.of_traces]
    moved = shifted(traces, shifts.sum(axis=1))
    is_doubtful = found.is_doubtful[stations.of_traces]
    return Statics(moved, dt * shifts[:, 0], dt * shifts[:, 1], is_doubtful, found.gain)


@dataclass(frozen=True)
class Panel:
    """A solved Radon transform.

    Attributes:
        model: (moveouts, times) float32.
        moveouts: That of each row: a slowness in seconds a unit of position, a parabola's delay in
            seconds at the far offset, or a hyperbola's velocity. With a second axis or an apex,
            each row has two values.
        times: τ of each column, in seconds.
        operator: From a model to the traces, so `operator @ model` is what the panel explains.
    """

    model: Traces
    moveouts: Array
    times: Array
    operator: Operator


def radon(
    data: ArrayLike,
    dt: float,
    *,
    positions: ArrayLike | None = None,
    start: float = 0,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Panel:
    """Solve d = A m for the τ-p panel of a gather: by default a sparse, linear one, t = τ + p x.

    Args:
        data: d, as (traces, samples).
        dt: The sample interval, in seconds.
        positions: x of each trace, or its x and y. By default, its row.
        start: The time of the first sample, in seconds.
        config: A preset or a YAML file.
        overrides: Settings, such as "transform.kind=parabolic" or "solver.p=1".

    Example:
        >>> phase = (80 * (0.004 * np.arange(200) - 0.3 - 0.003 * np.arange(30)[:, None])) ** 2
        >>> clean = (1 - 2 * phase) * np.exp(-phase)
        >>> panel = sr.radon(clean, 0.004)
        >>> strongest = np.abs(panel.model).max(axis=1).argmax()
        >>> round(float(panel.moveouts[strongest]), 3)  # seconds a trace
        0.003
    """
    gather = _gather(data, dt, positions, start)
    settings = _settings("radon", "radon", config, overrides, gather)
    with threadpool_limits(1):
        solved = panel.radon(gather, cast(Inversion, settings.solver), settings.domain)
    if not len(solved.axis):
        raise InputError(solved.outcome.notices[0].text)
    moveouts = solved.axis[:, 0] if solved.axis.shape[1] == 1 else solved.axis
    times = start + dt * np.arange(gather.samples.shape[1])
    operator = panel.modelling(solved, settings.transform.kind, gather)
    return Panel(solved.outcome.samples, moveouts, times, operator)


def _gather(data: ArrayLike, dt: float, positions: ArrayLike | None, start: float = 0) -> Gather:
    samples = np.array(_filled(data, 0), np.float32, order="C")
    if samples.ndim != 2 or not samples.size:
        raise InputError(f"data must be (traces, samples), not {samples.shape}")
    if not 0 < dt < np.inf:
        raise InputError(f"dt must be a number of seconds above zero, not {dt}")
    zero_non_finite(samples)
    zero_constant(samples)
    given = np.arange(len(samples)) if positions is None else positions
    return Gather(samples, _one_a_trace("positions", given, samples), dt, start)


def _picks(velocity: ArrayLike | None) -> Array | None:
    if velocity is None:
        return None
    picks = np.atleast_2d(np.asarray(velocity, float))
    is_table = picks.shape[1:] == (2,)
    if not (is_table and (picks[:, 1] > 0).all() and (np.diff(picks[:, 0]) > 0).all()):
        raise InputError("velocity must be rows of a rising time and a velocity above zero")
    return picks


def _filled(values: ArrayLike, value: float) -> Array:
    """What lies under the mask of a masked array is no data."""
    array: np.ma.MaskedArray = np.ma.asarray(values)
    return np.where(array.mask, value, array.data) if np.ma.is_masked(array) else array.data


def _timed(gather: Gather, times: ArrayLike | None, check: bool) -> Array:
    """For each shot, when it fired and when its record was cut."""
    (count, samples), dt = gather.samples.shape, gather.dt
    stated = None if times is None else _one_a_trace("times", times, gather.samples)[:, 0]
    if stated is not None and not check:
        return np.column_stack([stated, stated])
    given = None if stated is None else (stated - stated.min()) / dt
    heard = gather.samples.copy()
    zero_nulls(heard)
    timing = overlap_times.settle(lambda pairs: heard[pairs, None], samples, count, given)
    for notice in timing.notices(np.arange(count), given, dt):
        log.warning(notice)
    both = np.column_stack([timing.starts, timing.cuts])
    if stated is None or given is None:
        return both * dt
    return stated[:, None] + (both - given[:, None]) * dt


def _one_a_trace(name: str, values: ArrayLike, samples: Array) -> Array:
    array = np.asarray(_filled(values, np.nan), np.float64)
    if (
        array.shape not in [(len(samples), *rest) for rest in ((), (1,), (2,), (3,), (4,))]
        or not np.isfinite(array).all()
    ):
        raise InputError(
            f"{name} must be finite and unmasked, with a row for each of the {len(samples)} traces"
        )
    return array.reshape(len(samples), -1)


def _settings(
    command: str, preset: str, config: Config, overrides: Sequence[str], gather: Gather
) -> Settings:
    settings = load.load(preset, os.fspath(config or preset), overrides)
    domain = settings.solver.check(command, settings.domain, gather.positions.shape[1])
    return structs.replace(settings, transform=domain.transform)


def _run(process: Callable[[], Outcome]) -> Traces:
    with threadpool_limits(1):  # as in the commands, so that the bits are the same
        outcome = process()
    for notice in outcome.notices:
        log.warning(notice.text)
    if outcome.trust is not None:
        log.info(f"withheld traces were rebuilt at {outcome.trust:.1f} dB")
    return outcome.samples
