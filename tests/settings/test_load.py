from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.tables import CONFIG, config

from seisrobust import SettingsError
from seisrobust.settings import load
from seisrobust.settings.methods import METHODS


def test_config_spellings_and_precedence():
    assert config("Extends: IRLS\nSolver: {Tolerance: 2e-3}\nWINDOW:\n  traces: 010\n") == config(
        CONFIG
    )
    resolved = load.load("erratic", "c.yaml", ["window.seconds=1e-1", "solver.p=huber"])
    assert (resolved.window.traces, resolved.window.seconds) == (10, 0.1)
    assert (resolved.solver.p, resolved.solver.tolerance) == ("huber", 0.002)
    assert (
        load.load("erratic", "c.yaml", ["solver.rounds=3", "solver.name=admm"]).solver.rounds == 3
    )


def test_an_empty_config_is_warned_of(cli):
    assert config("").solver.name == "group-radon"
    assert "c.yaml: it holds no settings" in cli("denoise --config c.yaml --print-config").err


@pytest.mark.parametrize(
    "text, cause",
    [
        ("windw: none", "did you mean 'window'"),
        ("solver: {iteratons: 3}", "'solver.iteratons'.*did you mean 'iterations'"),
        ("solver: {name: irsl}", "did you mean 'irls'"),
        ("transform: {kind: parabolc}", "did you mean 'parabolic'"),
        ("extends: eratic", "did you mean 'erratic'"),
        ("extends: c.yaml", "loop of extends"),
        ("window: {traces: -3}", "window.traces"),
        ("max_gap: .nan", "max_gap"),
        ("max_gap: 1,5", "decimal point"),
        ("band: {low: 50, high: 10}", "low to high"),
        ("max_gap: 1\nmax_gap: 2", "line 2.*twice"),
        ("window:\n\ttraces: 3", "line 2.*tabs"),
        ("a: &a [1]\nb: [*a, *a]", "aliases"),
        ("max_gap: !!python/object/apply:os.getcwd []", "constructor"),
        pytest.param("a: " + "[" * 5000, "nested more than", id="deep"),
        pytest.param("#" * 70000, "larger than the limit", id="large"),
        ("- 1", "expected settings"),
    ],
)
def test_bad_configs_name_the_cause(text, cause):
    with pytest.raises(SettingsError, match=cause) as error:
        config(text)
    assert "c.yaml" in str(error.value)


@pytest.mark.parametrize("preset", load.presets())
def test_printed_config_is_accepted_unchanged(cli, preset):
    command = {"deblend": "deblend", "demultiple": "demultiple"}.get(preset, "denoise")
    assert config(cli(f"{command} --config {preset} --print-config").out) == load.load(preset)
    assert preset in cli("presets").out


def test_paper_presets_run_the_method_they_name():
    names = {
        preset: load.load(preset).solver.name
        for preset in ("irls", "admm", "sg-omp", "greedy", "cs-lhr")
    }
    assert names == {name: name for name in names} | {"cs-lhr": "log-sum"}


def test_an_empty_extends_keeps_the_commands_preset(cli):
    Path("c.yaml").write_text("extends:\nmax_gap: 3\n")
    ran = cli("interpolate --config c.yaml --print-config")
    assert "noise: steady" in ran.out and "extends names nothing" in ran.err


@given(
    st.floats(1e-9, 1e9), st.integers(2, 10**6), st.sampled_from([each().name for each in METHODS])
)
def test_printed_settings_read_back_the_same(gap, traces, solver):
    chosen = load.load(
        "erratic", None, [f"max_gap={gap}", f"window.traces={traces}", f"solver.name={solver}"]
    )
    assert config(load.to_yaml(chosen)) == chosen
