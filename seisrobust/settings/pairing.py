"""Which solver makes sense with which transform, in which command."""

from seisrobust.errors import SettingsError
from seisrobust.settings.schema import Settings

# Solvers that are built around one transform, and why.
_TIED = {
    "projection": (("fourier",), "its coherency step thresholds windowed f-k coefficients"),
    "wiener": (("fourier",), "its gains act on windowed f-k coefficients"),
    "group-radon": (("linear",), "it fits plane waves in small windows"),
    "sg-omp": (
        ("linear", "parabolic", "hyperbolic", "apex-parabolic", "apex-hyperbolic"),
        "its groups are moveouts that cross the whole window",
    ),
}
# Commands that need a certain kind of model, and why.
_NEEDS = {
    "interpolate": ({"s-transform"}, "it sees one trace at a time, so cannot predict another"),
    "demultiple": (
        {"fourier", "s-transform", "local", "apex-parabolic", "apex-hyperbolic"},
        "it has no single moveout at the far offset to cut at",
    ),
    "radon": ({"fourier", "s-transform", "local"}, "it has no single τ-p panel to write"),
}


def check(command: str, settings: Settings, dimensions: int = 1) -> None:
    """Refuse, with the reason, settings that make no sense together."""
    solver, kind = settings.solver.name, settings.transform.kind
    if (command == "deblend") != (solver == "projection"):
        raise SettingsError(
            f"{command} cannot use solver {solver}: only projection uses firing times, and only "
            "deblend has them. To treat blending as noise, run denoise --gather tracf"
        )
    if solver in _TIED and kind not in _TIED[solver][0]:
        kinds, reason = _TIED[solver]
        raise SettingsError(
            f"solver {solver} cannot use transform {kind}: {reason}. "
            f"Use {' or '.join(kinds)}, or another solver such as irls"
        )
    if kind == "fourier" and solver not in _TIED:
        raise SettingsError(
            f"solver {solver} cannot use transform fourier: that is a filter, with no "
            "model to solve for"
        )
    if (solver, kind) == ("greedy", "s-transform"):
        raise SettingsError(
            "solver greedy cannot use transform s-transform: its speed comes from applying a "
            "subset of the model, and a subset of the S-transform costs as much as the whole"
        )
    if command in _NEEDS and kind in _NEEDS[command][0]:
        raise SettingsError(f"{command} cannot use transform {kind}: {_NEEDS[command][1]}")
    if command in ("demultiple", "radon") and solver == "group-radon":
        raise SettingsError(f"{command} cannot use solver group-radon: it keeps no whole τ-p panel")
    if dimensions == 2 and (
        command == "demultiple" or kind not in ("linear", "fourier", "s-transform")
    ):
        what = command if command == "demultiple" else f"transform {kind}"
        raise SettingsError(f"{what} works along one axis, and two were given")
    limits = settings.transform.range
    if kind.endswith("hyperbolic") and limits != "auto" and limits[0] <= 0:
        raise SettingsError("transform.range holds velocities, which must be above zero")
    if kind == "s-transform" and limits != "auto":
        raise SettingsError("the s-transform has no moveout to range over; set band instead")
