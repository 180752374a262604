import pytest

from seisrobust import SettingsError
from seisrobust.settings import load


@pytest.mark.parametrize(
    "command, preset, overrides, dimensions, reason",
    [
        ("denoise", "erratic", ["transform.kind=hyperbolic"], 1, "plane waves"),
        ("interpolate", "cs-lhr", [], 1, "one trace at a time"),
        ("deblend", "random", [], 1, "firing times"),
        ("demultiple", "greedy", ["transform.kind=local"], 1, "no single moveout"),
        ("denoise", "irls", ["transform.kind=parabolic"], 2, "one axis"),
    ],
)
def test_senseless_pairings_are_refused(command, preset, overrides, dimensions, reason):
    with pytest.raises(SettingsError, match=reason):
        chosen = load.load(preset, None, overrides)
        chosen.solver.check(command, chosen.domain, dimensions)
