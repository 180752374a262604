"""Deblend, denoise, demultiple and interpolate seismic data. Only `__all__` is public."""

import importlib
from typing import TYPE_CHECKING, Any

from seisrobust._version import __version__
from seisrobust.errors import InputError, SeisrobustError, SettingsError

if TYPE_CHECKING:
    from seisrobust.api import (
        Blending,
        Convolution,
        FourierRadon,
        GaussianSensing,
        HyperbolicRadon,
        LocalRadon,
        Operator,
        Sampling,
        STransform,
        deblend,
        demultiple,
        denoise,
        firing_times,
        interpolate,
        pseudodeblend,
    )

__all__ = [
    "Blending",
    "Convolution",
    "FourierRadon",
    "GaussianSensing",
    "HyperbolicRadon",
    "InputError",
    "LocalRadon",
    "Operator",
    "STransform",
    "Sampling",
    "SeisrobustError",
    "SettingsError",
    "__version__",
    "deblend",
    "demultiple",
    "denoise",
    "firing_times",
    "interpolate",
    "pseudodeblend",
]


def __getattr__(name: str) -> Any:
    """Numerical code loads on first use, so that the command's help need not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'seisrobust' has no attribute '{name}'")
    return getattr(importlib.import_module("seisrobust.api"), name)


def __dir__() -> list[str]:
    return __all__
