import numpy as np
import pytest
import yaml
from support import read, shot, snr, write
from support.batch import logged

from seisrobust.settings.presets import presets

OF_THEIR_OWN = {
    "deblend": "deblend",
    "sparse-radon": "deblend",
    "demultiple": "demultiple",
    "radon": "demultiple",
}


@pytest.mark.parametrize("preset", presets())
def test_a_draft_is_only_settings_of_the_same_method(cli, preset):
    line = f"{OF_THEIR_OWN.get(preset, 'denoise')} --config {preset} --print-config"
    usual, draft = (yaml.safe_load(cli(line + flag).out) for flag in ("", " --draft"))
    assert draft != usual and draft["solver"]["name"] == usual["solver"]["name"]


def test_the_users_own_settings_win(cli):
    printed = cli("interpolate --draft --set solver.iterations=7 --print-config").out
    assert yaml.safe_load(printed)["solver"]["iterations"] == 7


@pytest.mark.parametrize(
    ("command", "given", "right"),
    [
        ("denoise", "shot-swell", "shot"),
        ("denoise --config random --axis iline,xline", "cube-noisy", "cube"),
        ("interpolate", "shot-gaps", "shot"),
        ("demultiple --cut 0.04", "cmp", "primaries"),
    ],
)
def test_a_draft_does_most_of_the_work(cli, command, given, right):
    cli(f"synth {given} in.sgy")
    cli(f"synth {right} right.sgy")
    cli(f"{command} in.sgy usual.sgy")
    cli(f"{command} in.sgy draft.sgy --draft")
    before, usual, draft = (
        snr(read("right.sgy"), read(f"{n}.sgy")) for n in ("in", "usual", "draft")
    )
    assert draft != usual and draft - before > 0.7 * (usual - before) > 3


def test_one_stage_bears_noisy_and_dead_traces(cli):
    clean, levels = shot(10 * np.arange(64)), np.where(np.arange(64) % 9 == 4, 2, 0.1)[:, None]
    live = np.arange(64) != 20
    write(
        "in.sgy",
        (clean + levels * np.random.default_rng(0).normal(size=clean.shape)) * live[:, None],
    )
    cli("denoise in.sgy out.sgy --config random --draft")
    assert snr(clean[live], read("out.sgy")[live]) > 12 and not read("out.sgy")[20].any()


def test_only_some_gathers_are_checked(cli):
    noise = np.random.default_rng(0).normal(size=(4 * 24, 200)) * np.exp(-np.arange(200) / 40)
    write("in.sgy", noise, fldr=np.arange(96) // 24 + 1, offset=10 * (np.arange(96) % 24))
    cli("denoise in.sgy out.sgy --config blending --set check_every=3 --log log")
    assert [bool(line["notices"]) for line in logged()] == [True, False, False, True]


def test_a_draft_of_interference_keeps_the_whole_band(cli):
    line = "denoise --config interference --print-config"
    usual, draft = (yaml.safe_load(cli(line + flag).out) for flag in ("", " --draft"))
    assert draft["band"] == usual["band"]
