import pytest


@pytest.mark.parametrize(
    "line, key",
    [
        ("denoise --config random --set band.low=40", "band"),
        ("denoise --set output=model", "output"),
        ("denoise --config irls --set passes=2", "passes"),
        ("denoise --config irls --set transform.apex_count=3", "apex_count"),
        ("deblend --set band.high=60", "band"),
    ],
)
def test_a_setting_that_the_method_would_ignore_is_refused(refused, line, key):
    refused(f"{line} --print-config", "no use for", key, status=2)


def test_the_first_of_two_configs_is_not_dropped_in_silence(cli):
    assert "only random" in cli("denoise --config erratic --config random --print-config").err
