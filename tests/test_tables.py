"""Firing times and settings, as people save them."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisrobust import InputError, SettingsError
from seisrobust.firing import read_times
from seisrobust.settings import load, pairing

CLEAN = "shot,time\n1,0.001\n2,1.5\n3,2.25\n"
CONFIG = "extends: irls\nsolver:\n  tolerance: 0.002\nwindow: {traces: 10}\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def times(text, encoding="utf-8"):
    Path("t.csv").write_bytes(text.encode(encoding))
    return read_times(Path("t.csv"))


def config(text, encoding="utf-8"):
    Path("c.yaml").write_bytes(text.encode(encoding))
    return load.load("erratic", "c.yaml")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_newlines(encoding, newline):
    assert (
        times(("Ligne été\n" + CLEAN).replace("\n", newline), encoding).to_bytes()
        == times(CLEAN).to_bytes()
    )
    assert config(("# été\n" + CONFIG).replace("\n", newline), encoding) == config(CONFIG)


@pytest.mark.parametrize(
    "text",
    [
        "shot;time\n1;0,001\n2;1,5\n3;2,25\n",
        'shot,time\n1,"0,001"\n2,"1,5"\n3,"2,25"\n',
        "shot\ttime\n1\t0.001\n2\t1.5\n3\t2.25",
        "  shot   time (s)\n 1   0.001\n 2   1.5\n 3   2.25\n",
        "Shot time table for line 4\n\nSHOT, Time\n1, 1e-3\n\n2, 1.5\n,\n3, 2.25\n",
        "1,0.001\n2,1.5\n3,2.25\n",
        "shot,time,sx,sy\n1,0.001,,\n2,1.5,,\n3,2.25\n",
        "1 0,001\n2 1,5\n3 2,25\n",
        "# shot time\n1 0.001\n2 1.5\n3 2.25\n",
        'note,time,FFID\n"late, windy",2.25,3.0\n,0.001,1\nx,1.5,2\n',
        "shot,time_ms\n1,1\n2,1500\n3,2250\n",
        "shot,time\n1,1970-01-01T00:00:00.001Z\n"
        "2,1970-01-01 01:00:01.5+01:00\n3,1970-01-01T00:00:02.25\n",
    ],
)
def test_tables_give_the_clean_result(text):
    table = times(text)
    assert table.shots.tolist() == [1, 2, 3]
    assert table.nanoseconds.tolist() == [1_000_000, 1_500_000_000, 2_250_000_000]


def test_epoch_times_are_exact():
    table = times("shot,time\n1,1700000000.000000001\n2,1700000001.25\n")
    assert table.nanoseconds[1] - table.nanoseconds[0] == 1_249_999_999


@pytest.mark.parametrize(
    "text, cause",
    [
        (CLEAN + "2,9\n", "line 5: shot 2 is repeated from line 3"),
        (CLEAN + "4,\n", "line 5: no time"),
        (CLEAN + "4,nan\n", "line 5: time 'nan'"),
        (CLEAN + "4.5,3\n", "line 5: shot 4.5"),
        (CLEAN + "4,3,5\n", "line 5: 3 values for 2 columns"),
        (CLEAN + '4,"1,250"\n', "line 5: time '1,250'"),
        (CLEAN + "4,01/02/2024 10:00\n", "line 5: .*ISO 8601"),
        (CLEAN + "4,2024-02-01T10:00:00\n", "line 5: dates and plain seconds"),
        ("1,0,5\n2,1,5\n", "line 1: cannot tell the columns apart"),
        ("time,station\n0,1\n", "line 2: cannot tell the columns apart"),
        ("shot,time,time\n1,2,3\n", "line 1: two columns"),
        ("shot,time\n", "no rows"),
        ("", "no columns named shot and time"),
    ],
)
def test_ambiguous_tables_name_file_line_and_cause(text, cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        times(text)


def test_milliseconds_are_caught_but_a_long_pause_is_not():
    rows = "".join(f"{shot},{2000 * shot + shot**2}\n" for shot in range(9))
    with pytest.raises(InputError, match="milliseconds"):
        times("shot,time\n" + rows).check_unit(4)
    times("shot,time_s\n" + rows).check_unit(4)
    times(CLEAN + "4,86400\n").check_unit(4)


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


@pytest.mark.parametrize(
    "command, preset, overrides, dimensions, reason",
    [
        ("denoise", "erratic", ["transform.kind=hyperbolic"], 1, "plane waves"),
        ("interpolate", "cs-lhr", [], 1, "one trace at a time"),
        ("deblend", "irls", [], 1, "firing times"),
        ("demultiple", "greedy", [], 1, "no single moveout"),
        ("denoise", "irls", ["transform.kind=parabolic"], 2, "one axis"),
    ],
)
def test_senseless_pairings_are_refused(command, preset, overrides, dimensions, reason):
    with pytest.raises(SettingsError, match=reason):
        pairing.check(command, load.load(preset, None, overrides), dimensions)


@settings(max_examples=400)
@given(
    at=st.integers(0, 70),
    drop=st.integers(0, 5),
    junk=st.text("\n\t ,;:\"'-.e019[]{}&*!?%#|é\0", max_size=6),
)
def test_damaged_text_gives_a_result_or_a_clean_error(at, drop, junk):
    with suppress(InputError):
        assert len(times(CLEAN[:at] + junk + CLEAN[at + drop :]).shots)
    with suppress(SettingsError):
        assert config(CONFIG[:at] + junk + CONFIG[at + drop :]).solver.name
