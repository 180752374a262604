"""The processes that the commands run, on (traces, samples) NumPy arrays.

`config` is a preset or a YAML file, and `overrides` are settings as `--set` takes them. Traces of
zeros, and those holding NaN or infinity, are the missing ones. Results are float32.
"""

import logging
import os
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import threadpool_limits

from seisrobust.arrays import Array, zero_non_finite
from seisrobust.errors import InputError
from seisrobust.operators.base import Operator as Operator
from seisrobust.operators.base import Sampling as Sampling
from seisrobust.operators.blending import Blending as Blending
from seisrobust.operators.fourier_radon import FourierRadon as FourierRadon
from seisrobust.operators.hyperbolic_radon import HyperbolicRadon as HyperbolicRadon
from seisrobust.operators.local_radon import LocalRadon as LocalRadon
from seisrobust.operators.s_transform import STransform as STransform
from seisrobust.operators.sensing import GaussianSensing as GaussianSensing
from seisrobust.operators.wavelet import Convolution as Convolution
from seisrobust.processes import deblend as deblending
from seisrobust.processes import demultiple as demultipling
from seisrobust.processes import denoise as denoising
from seisrobust.processes import interpolate as interpolation
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.settings import load, pairing
from seisrobust.settings.schema import Settings

log = logging.getLogger(__name__)
Config = str | os.PathLike[str] | None
Traces = NDArray[np.float32]


def deblend(
    data: ArrayLike,
    dt: float,
    times: ArrayLike,
    *,
    positions: ArrayLike | None = None,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Traces:
    """Separate one receiver's pseudo-deblended shots, which fired at `times` seconds."""
    gather = _gather(data, dt, positions)
    fired = _one_a_trace("times", times, gather.samples)[:, 0]
    receivers = np.zeros(len(fired), int)
    settings = _settings("deblend", "deblend", config, overrides, gather)
    return _run(
        lambda: deblending.deblend(gather, fired - fired.min(), settings, receivers, receivers == 0)
    )


def denoise(
    data: ArrayLike,
    dt: float,
    *,
    positions: ArrayLike | None = None,
    start: float = 0,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Traces:
    """Remove noise. `positions` has a value for each trace, or two in 3D; by default, its row."""
    gather = _gather(data, dt, positions, start)
    settings = _settings("denoise", "erratic", config, overrides, gather)
    return _run(lambda: denoising.denoise(gather, settings))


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
    """Fill the missing traces. For new positions, add traces of zeros there."""
    gather = _gather(data, dt, positions, start)
    settings = _settings(
        "interpolate", "erratic" if denoise else "interpolate", config, overrides, gather
    )
    return _run(lambda: interpolation.interpolate(gather, settings, denoise))


def demultiple(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    cut: float,
    *,
    start: float = 0,
    config: Config = None,
    overrides: Sequence[str] = (),
) -> Traces:
    """Subtract events with more than `cut` seconds of moveout at the far offset, after NMO."""
    gather = _gather(data, dt, offsets, start)
    settings = _settings("demultiple", "demultiple", config, overrides, gather)
    return _run(lambda: demultipling.demultiple(gather, cut, settings))


def _gather(data: ArrayLike, dt: float, positions: ArrayLike | None, start: float = 0) -> Gather:
    samples = np.array(data, np.float32, order="C")
    if samples.ndim != 2 or not samples.size:
        raise InputError(f"data must be (traces, samples), not {samples.shape}")
    if not 0 < dt < np.inf:
        raise InputError(f"dt must be a number of seconds above zero, not {dt}")
    zero_non_finite(samples)
    given = np.arange(len(samples)) if positions is None else positions
    return Gather(samples, _one_a_trace("positions", given, samples), dt, start)


def _one_a_trace(name: str, values: ArrayLike, samples: Array) -> Array:
    array = np.asarray(values, np.float64)
    if (
        array.shape not in [(len(samples), *rest) for rest in ((), (1,), (2,))]
        or not np.isfinite(array).all()
    ):
        raise InputError(f"{name} must be finite, with a row for each of the {len(samples)} traces")
    return array.reshape(len(samples), -1)


def _settings(
    command: str, preset: str, config: Config, overrides: Sequence[str], gather: Gather
) -> Settings:
    settings = load.load(preset, os.fspath(config or preset), overrides)
    pairing.check(command, settings, gather.positions.shape[1])
    return settings


def _run(process: Callable[[], Outcome]) -> Traces:
    with threadpool_limits(1):  # as in the commands, so that the bits are the same
        outcome = process()
    for notice in outcome.notices:
        log.warning(notice)
    return outcome.samples
