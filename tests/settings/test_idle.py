import pytest


@pytest.mark.parametrize(
    "line, key",
    [
        ("denoise --config random --set band.low=40", "band"),
        ("denoise --set output=model", "output"),
        ("denoise --config irls --set passes=2", "passes"),
        ("denoise --config irls --set transform.apex_count=3", "apex_count"),
        ("denoise --set transform.wavelet=30", "wavelet"),
        ("denoise --set transform.panel_traces=5", "panel_traces"),
        ("denoise --set max_gap=2", "max_gap"),
        ("denoise --config random --set transform.range=[-1,1]", "range"),
        ("denoise --config blending --set solver.hum=false", "hum"),
        ("denoise --config ground-roll --set transform.count=5", "count"),
        ("denoise --config irls --set solver.p=2 --set solver.residual_floor=1", "residual_floor"),
        ("interpolate --set solver.threshold=2", "threshold"),
        ("radon --set window.traces=8", "window.traces"),
        ("radon --set output=model", "output"),
        ("deblend --config sparse-radon --set clip=2", "clip"),
        ("deblend --set band.high=60", "band"),
    ],
)
def test_a_setting_that_the_method_would_ignore_is_refused(refused, line, key):
    refused(f"{line} --print-config", "no use for", key, status=2)


def test_the_first_of_two_configs_is_not_dropped_in_silence(cli):
    assert "only random" in cli("denoise --config erratic --config random --print-config").err
