"""Named, seeded synthetic data with sound geometry headers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from seisrobust.arrays import Array, ricker
from seisrobust.errors import SettingsError, suggestion
from seisrobust.operators.blending import Blending, delayed
from seisrobust.segy.headers import Headers
from seisrobust.survey import stamps
from seisrobust.survey.firing import FiringTimes

DT = 0.004
_SHOTS, _NODES, _RECORD, _PIECE_SECONDS = 64, 16, 500, 10
_CHANNELS = 32
_WATER = 1500  # metres a second
_LINE_HERTZ = 18
_START_US = int(np.datetime64("2025-06-30T23:59:30", "us").astype(np.int64))
Synthetic = tuple[Array, dict[str, Any]]


def navigation(name: str, seed: int) -> FiringTimes:
    """The table that a crew would deliver with a blended synthetic."""
    if name not in ("blended", "recording", "line"):
        raise SettingsError("only the synthetics blended, recording and line have firing times")
    nanoseconds = (
        np.round(_fired(np.random.default_rng(seed)) * 1e6).astype(np.int64) + _START_US
    ) * 1000
    nanoseconds -= nanoseconds % 10**9 * (name == "blended")
    shots = np.arange(_SHOTS)
    where = {"sx": 1000.0 + 25 * shots, "sy": 0.0 * shots}
    return FiringTimes(name, shots + 1, nanoseconds, where, dated=True, zoned=True)


def make(name: str, seed: int) -> tuple[Array, Headers]:
    if name not in _RECIPES:
        raise SettingsError(f"no synthetic is named '{name}'{suggestion(name, _RECIPES)}")
    samples, fields = _RECIPES[name](np.random.default_rng(seed))
    headers = Headers.blank(len(samples))
    headers["tracl"] = headers["tracr"] = np.arange(len(samples)) + 1
    headers["trid"], headers["scalco"], headers["counit"] = 1, -100, 1
    for key, values in fields.items():
        headers.set_physical(key, np.broadcast_to(values, len(samples)))
    return samples.astype(np.float32), headers


def events(arrivals: Array, amplitudes: Array, samples: int, hertz: float = 25) -> Array:
    """Ricker wavelets at (event, trace) times, with an amplitude for each event or arrival."""
    times, traces = np.arange(samples) * DT, np.zeros((arrivals.shape[1], samples))
    for arrival, amplitude in zip(arrivals, amplitudes, strict=True):
        traces += np.reshape(amplitude, (-1, 1)) * ricker(hertz, times - arrival[:, None])
    return traces


def _reflectivity(rng: Generator, count: int, first: float, last: float) -> tuple[Array, Array]:
    """Times, as a column, and amplitudes that fade with them."""
    times = np.linspace(first, last, count) + rng.uniform(-0.4, 0.4, count) * (last - first) / count
    return times[:, None], rng.choice([-1, 1], count) * rng.uniform(0.4, 1, count) * (
        first / times
    ) ** 0.7


def _prestack(rng: Generator, source: Array, receiver: Array, samples: int) -> Synthetic:
    """Dipping reflectors and point scatterers under velocities that grow with depth."""
    midpoint, offset = (source + receiver) / 2, receiver - source
    times, amplitudes = _reflectivity(rng, 14, 0.3, 0.85 * samples * DT)
    dipping = times + rng.uniform(-8e-5, 8e-5, times.shape) * (midpoint - midpoint.mean())
    traces = events(np.hypot(dipping, offset / (1500 + 500 * times)), amplitudes, samples)
    times, amplitudes = _reflectivity(rng, 3, 0.6, 0.6 * samples * DT)
    place = rng.uniform(midpoint.min(), midpoint.max(), times.shape)
    legs = [np.hypot(times / 2, (end - place) / (1500 + 500 * times)) for end in (source, receiver)]
    traces += events(legs[0] + legs[1], 0.2 * amplitudes, samples)
    cdp = np.round((midpoint - midpoint.min()) / 12.5) + 1
    return traces, {"sx": source, "gx": receiver, "offset": offset, "cdp": cdp}


def _survey(rng: Generator, receivers: int = 32, samples: int = _RECORD) -> Synthetic:
    shot, receiver = np.divmod(np.arange(_SHOTS * receivers), receivers)
    traces, fields = _prestack(rng, 1000.0 + 25 * shot, 1400.0 + 25 * receiver, samples)
    return traces, fields | {"fldr": shot + 1, "tracf": receiver + 1}


def _fired(rng: Generator) -> Array:
    """Seconds into the recording: two shots to a record length, dithered by half an interval."""
    return 2 + (np.arange(_SHOTS) + rng.uniform(-0.5, 0.5, _SHOTS)) * _RECORD * DT / 2


def _acquired(rng: Generator, stage: str) -> Synthetic:
    """Shots that vary, and go on for half as long again as their records, in ambient noise."""
    starts = np.repeat(_fired(rng) / DT, _NODES)
    traces, fields = _survey(rng, _NODES, 3 * _RECORD // 2)
    strengths, jitter = (
        np.repeat(rng.normal(*each, _SHOTS), _NODES) for each in ((1, 0.05), (0, 0.1))
    )
    traces = delayed(traces * strengths[:, None], jitter)
    if stage == "unblended":
        return traces[:, :_RECORD], fields
    seconds = _PIECE_SECONDS * np.ceil((starts.max() * DT + 2 * _RECORD * DT) / _PIECE_SECONDS)
    length = round(seconds / DT)
    starts += np.tile(np.arange(_NODES), _SHOTS) * length
    blending = Blending(starts, traces.shape[1], length)
    record = blending.forward(traces) + rng.normal(0, 0.05 * traces.std(), blending.data_shape)
    if stage == "blended":
        return Blending(starts, _RECORD, length).adjoint(record), fields
    node, piece = np.divmod(
        np.arange(_NODES * seconds // _PIECE_SECONDS), seconds // _PIECE_SECONDS
    )
    stamp = stamps.calendar((_START_US + piece * _PIECE_SECONDS * 1e6).astype(np.int64))
    fields = {"fldr": piece + 1, "tracf": node + 1, "gx": 1400 + 25 * node, "timbas": stamps.UTC}
    return record.reshape(len(node), -1), fields | stamp


def _line(rng: Generator, as_recorded: bool) -> Synthetic:
    """A streamer over a hard, sloping sea floor. As recorded, it is blended and has multiples."""
    starts = np.repeat(_fired(rng) / DT, _CHANNELS)
    shot, channel = np.divmod(np.arange(_SHOTS * _CHANNELS), _CHANNELS)
    source = 1000.0 + 25 * shot
    offset = 100.0 + 50 * channel
    fields = {"fldr": shot + 1, "tracf": channel + 1, "offset": offset}
    fields |= {"sx": source, "gx": source - offset}
    along = source - offset / 2 - 1400

    def reflections(times: Array, speeds: Array | float, amplitudes: Array) -> Array:
        return events(np.hypot(times, offset / speeds), amplitudes, _RECORD, _LINE_HERTZ)

    floor = 0.4 + 3e-5 * along
    # The floor grows stronger towards its critical angle.
    angles = np.arctan(offset / (_WATER * floor))
    traces = reflections(floor[None], _WATER, 0.6 * (1 + np.sin(angles[None]) ** 4))
    times, amplitudes = _reflectivity(rng, 12, 0.52, 1.8)
    beds = times + rng.uniform(-4e-5, 4e-5, times.shape) * along
    speeds = 1350 + 550 * times
    traces += reflections(beds, speeds, 0.3 * amplitudes)
    if not as_recorded:
        return traces, fields

    bounces = np.arange(2, 5)[:, None]
    traces += reflections(bounces * floor, _WATER, -((-0.6) ** bounces))
    peg_legs = np.sqrt((times * speeds**2 + 0.4 * _WATER**2) / (times + 0.4))
    traces += reflections(beds + floor, peg_legs, -0.2 * amplitudes)
    length = int(starts.max()) + 2 * _RECORD
    blending = Blending(starts + channel * length, _RECORD, length)
    return blending.adjoint(blending.forward(traces)), fields


def _land(rng: Generator, as_recorded: bool) -> Synthetic:
    """A split spread that rolls along. As recorded, it has statics, ground roll and bad traces."""
    shots, channels = 48, 48
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    station = 2 * shot + channel
    receiver = 1000.0 + 25 * station
    source = 1587.5 + 50 * shot
    offset = receiver - source
    fields = {"fldr": shot + 1, "tracf": channel + 1, "offset": offset}
    fields |= {"sx": source, "gx": receiver}

    times, amplitudes = _reflectivity(rng, 16, 0.3, 1.8)
    folded = times * (1 + 0.015 * np.sin((source + receiver) / 1200))
    arrivals = np.hypot(folded, offset / (1700 + 600 * times))
    if not as_recorded:
        return events(arrivals, amplitudes, _RECORD, 30), fields

    delays = rng.normal(0, 0.006, shots)[shot] + rng.normal(0, 0.006, station.max() + 1)[station]
    traces = events(arrivals + delays, amplitudes, _RECORD, 30)
    level = traces.std()
    roll = _ground_roll(np.abs(offset), _RECORD)
    traces += roll * (4 * level / roll.std())
    is_bad = rng.random((len(traces), 1)) < 0.03
    return traces + rng.normal(0, level, traces.shape) * np.where(is_bad, 15, 0.3), fields


def _shot(rng: Generator) -> Synthetic:
    channel = np.arange(120)
    traces, fields = _prestack(rng, np.full(120, 1000.0), 1100.0 + 25 * channel, 750)
    return traces, fields | {"fldr": 1, "tracf": channel + 1}


def _shot_swell(rng: Generator) -> Synthetic:
    traces, fields = _shot(rng)
    hertz = np.fft.rfftfreq(traces.shape[1], DT)
    swell = np.fft.irfft(
        np.fft.rfft(rng.normal(size=traces.shape)) * np.exp(-(((hertz - 6) / 4) ** 2))
    )
    lag = np.arange(traces.shape[1]) - rng.uniform(0, traces.shape[1], (len(traces), 1))
    traces += 4 * swell * np.exp(-((lag / 150) ** 2)) * (rng.random((len(traces), 1)) < 0.2)
    traces += rng.normal(0, 3, traces.shape) * (rng.random(traces.shape) < 5e-4)
    traces[rng.integers(len(traces))] += rng.normal(0, 0.5, traces.shape[1])
    return traces, fields


def _with_noise(synthetic: Synthetic, noise: Array, rms_ratio: float) -> Synthetic:
    traces, fields = synthetic
    return traces + noise * (rms_ratio * traces.std() / noise.std()), fields


def _ground_roll(distances: Array, samples: int) -> Array:
    """One dispersive mode, which slows from 800 to 400 m/s with frequency."""
    hertz = np.fft.rfftfreq(8 * samples, DT)
    distance = distances[:, None]
    speed = 400 + 400 / (1 + (hertz / 12) ** 2)
    source = (hertz / 12) ** 4 * np.exp(-2 * (hertz / 12) ** 2) / np.sqrt(distance)
    roll = np.fft.irfft(source * np.exp(-2j * np.pi * hertz * (distance / speed + 0.1)))
    return roll[:, :samples]


def _shot_ground_roll(rng: Generator) -> Synthetic:
    traces, fields = shot = _shot(rng)
    return _with_noise(shot, _ground_roll(fields["offset"], traces.shape[1]), 3)


def _shot_tug(rng: Generator) -> Synthetic:
    """From both ends of the streamer, fading on its way."""
    traces, fields = shot = _shot(rng)
    hertz, along = np.fft.rfftfreq(4 * traces.shape[1], DT), fields["offset"][:, None] - 100
    spectra = sum(
        np.exp(2j * np.pi * (rng.random(len(hertz)) - hertz * distance / 1450) - distance / 1500)
        for distance in (along, along[::-1])
    )
    tug = np.fft.irfft(spectra * np.exp(-(((hertz - 7) / 3) ** 2)))
    return _with_noise(shot, tug[:, : traces.shape[1]], 2)


def _shot_das(rng: Generator) -> Synthetic:
    """Noise that is common to all channels, and random noise whose level differs between them."""
    traces, _ = shot = _shot(rng)
    levels = np.exp(rng.normal(-1, 0.5, (len(traces), 1)))
    return _with_noise(
        shot, rng.normal(size=traces.shape[1]) + rng.normal(0, levels, traces.shape), 1.5
    )


def _survey_interference(rng: Generator) -> Synthetic:
    """Another vessel's shot crosses the spread at a random time in each record."""
    traces, fields = survey = _survey(rng)
    arrivals = rng.uniform(0, _RECORD * DT, _SHOTS)[fields["fldr"] - 1] + fields["tracf"] / 90
    lags, amplitudes = _reflectivity(rng, 6, 0.1, 0.4)
    return _with_noise(survey, events(arrivals + lags - 0.4, amplitudes, traces.shape[1], 35), 2)


def _shot_gaps(rng: Generator) -> Synthetic:
    traces, fields = _shot(rng)
    live = rng.permuted(np.tile([True, False], (len(traces) // 2, 1)), axis=1).ravel()
    return traces * live[:, None], fields | {"trid": np.where(live, 1, 2)}


def _cmp(rng: Generator, multiples: float) -> Synthetic:
    offset = 50.0 * np.arange(1, 61)
    times, amplitudes = _reflectivity(rng, 8, 0.3, 2.1)
    traces = events(times + 0 * offset, amplitudes, 600)
    times, amplitudes = _reflectivity(rng, 6, 0.6, 1.9)
    moveouts = rng.uniform(0.08, 0.3, times.shape) * (offset / offset.max()) ** 2
    traces += events(times + moveouts, multiples * amplitudes, 600)
    fields = {"cdp": 1, "cdpt": np.arange(60) + 1, "offset": offset}
    return traces, fields | {"sx": 5000 - offset / 2, "gx": 5000 + offset / 2}


def _cube(rng: Generator, noise: float) -> Synthetic:
    inline, crossline = np.divmod(np.arange(24 * 40), 40)
    times, amplitudes = _reflectivity(rng, 16, 0.15, 0.85)
    fault = 0.018 * (crossline + inline / 4 > 24)
    relief = 0.02 * np.sin(crossline / 9 + times) + 0.001 * inline + fault
    traces = events(times + relief, amplitudes, 250)
    traces += rng.normal(0, noise * traces.std(), traces.shape)
    fields = {"iline": inline + 1, "xline": crossline + 1, "cdp": np.arange(len(inline)) + 1}
    return traces, fields | {"cdpx": 1000 + 12.5 * crossline, "cdpy": 2000 + 25.0 * inline}


_RECIPES: dict[str, Callable[[Generator], Synthetic]] = {
    "survey": _survey,
    "blended": lambda rng: _acquired(rng, "blended"),
    "unblended": lambda rng: _acquired(rng, "unblended"),
    "recording": lambda rng: _acquired(rng, "recording"),
    "line": lambda rng: _line(rng, as_recorded=True),
    "line-primaries": lambda rng: _line(rng, as_recorded=False),
    "land": lambda rng: _land(rng, as_recorded=True),
    "land-reflections": lambda rng: _land(rng, as_recorded=False),
    "shot": _shot,
    "shot-swell": _shot_swell,
    "shot-ground-roll": _shot_ground_roll,
    "shot-tug": _shot_tug,
    "shot-das": _shot_das,
    "survey-interference": _survey_interference,
    "shot-gaps": _shot_gaps,
    "cmp": lambda rng: _cmp(rng, multiples=1),
    "primaries": lambda rng: _cmp(rng, multiples=0),
    "cube": lambda rng: _cube(rng, noise=0),
    "cube-noisy": lambda rng: _cube(rng, noise=1),
}
