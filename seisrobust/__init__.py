"""Deblend, denoise, demultiple and interpolate seismic data. Only `__all__` is public."""

import importlib
from typing import TYPE_CHECKING, Any

from seisrobust._version import __version__
from seisrobust.errors import InputError, SeisrobustError, SettingsError, ShapeError

if TYPE_CHECKING:
    from seisrobust import solvers
    from seisrobust.api import *  # noqa: F403
    from seisrobust.reading import FileGather, gathers

# ruff: noqa: F405
__all__ = ["InputError", "SeisrobustError", "SettingsError", "__version__"]
__all__ += ["deblend", "demultiple", "denoise", "firing_times", "interpolate", "pseudodeblend"]
__all__ += ["Blending", "FourierRadon", "HyperbolicRadon", "LocalRadon", "Operator", "Sampling"]
__all__ += ["Convolution", "GaussianSensing", "PlaneWaveRadon", "STransform", "ShapeError"]
__all__ += ["FileGather", "Panel", "gathers", "radon", "solvers"]
__all__ += ["Statics", "deconvolve", "statics"]


def __getattr__(name: str) -> Any:
    """Numerical code loads on first use, so that the command's help need not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'seisrobust' has no attribute '{name}'")
    if name == "solvers":
        return importlib.import_module("seisrobust.solvers")
    module = "reading" if name in ("FileGather", "gathers") else "api"
    return getattr(importlib.import_module(f"seisrobust.{module}"), name)


def __dir__() -> list[str]:
    return __all__
