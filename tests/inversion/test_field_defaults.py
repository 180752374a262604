"""The papers' presets on gathers of many events."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, read, snr, swell, write
from support.field_noise import dense_shot, surface_wave

import seisrobust as sr
from seisrobust.core.short_time import ShortTimeFourier
from seisrobust.operators.windowed_radon import WindowedRadon

RNG = np.random.default_rng(0)
OFFSETS = 100 + 20.0 * np.arange(40)
# No plane wave fits the coupling of single channels.
CLEAN = dense_shot(OFFSETS, 300) * RNG.normal(1, 0.15, (40, 1))
SWELLED = CLEAN + swell(RNG, CLEAN.shape)
TIMES = dithered_times(RNG, *CLEAN.shape, on_grid=False)
ROBUST = ["irls", "admm", "sg-omp"]


@pytest.mark.parametrize("preset", ROBUST)
def test_the_input_less_its_noise_beats_the_model(preset):
    cleaned, model = (
        sr.denoise(SWELLED, DT, config=preset, overrides=each) for each in ([], ["output=model"])
    )
    assert snr(CLEAN, cleaned) > max(snr(CLEAN, model) + 4, 20)


@pytest.mark.parametrize("preset", [*ROBUST, "sparse-radon"])
@pytest.mark.slow
def test_deblending_through_the_firing_times_beats_the_papers_own_result(preset):
    pseudo = pseudodeblended(CLEAN, TIMES)
    usual, plain = (
        sr.deblend(pseudo, DT, TIMES, config=preset, overrides=each)
        for each in ([], ["output=model"])
    )
    assert snr(CLEAN, usual) > max(snr(CLEAN, plain) + 1, 14)
    assert snr(CLEAN, plain) > snr(CLEAN, pseudo) + 5
    assert snr(pseudo, pseudodeblended(usual, TIMES)) > 25


def test_with_no_firing_times_a_robust_preset_takes_the_blending_as_noise(cli, refused):
    rng = np.random.default_rng(1)
    noisy = CLEAN + [np.roll(trace, rng.integers(40, 260)) for trace in CLEAN]
    noisy += rng.normal(0, 0.01, noisy.shape)
    write("in.sgy", noisy, fldr=np.arange(40) + 1, tracf=1)
    assert "taken as noise" in cli("deblend in.sgy out.sgy --config admm").err
    assert snr(CLEAN, read("out.sgy")) > snr(CLEAN, noisy) + 4
    refused("deblend in.sgy other.sgy --config sparse-radon", "in.sgy", "firing times")


@pytest.mark.parametrize(
    "command, preset",
    [("denoise", each) for each in [*ROBUST, "erratic", "blending", "random", "linear"]]
    + [("denoise", "ground-roll"), ("denoise", "irls --set transform.kind=parabolic")]
    + [("interpolate", each) for each in ("irls", "greedy", "interpolate")],
)
@pytest.mark.slow
def test_what_a_run_chose_gives_the_same_result_when_it_is_set(cli, command, preset):
    noisy = SWELLED if preset != "ground-roll" else CLEAN + surface_wave(OFFSETS, 300)
    gappy = CLEAN * (np.arange(40) % 3 != 1)[:, None]
    write("in.sgy", gappy if command == "interpolate" else noisy, fldr=1, offset=OFFSETS)
    cli(f"{command} in.sgy auto.sgy --config {preset} --log log.json")
    chosen = json.loads(Path("log.json").read_text())["chosen"]
    given = [f"--set={key}={each}" for key, each in chosen.items() if re.search(r"\.|gap", key)]
    assert len(given) > 1
    cli(f"{command} in.sgy set.sgy --config {preset}", *given)
    assert snr(read("auto.sgy"), read("set.sgy")) > 35


@pytest.mark.parametrize("kind", ["linear", "local"])
@pytest.mark.parametrize("preset", [*ROBUST, "greedy", "sparse-radon"])
def test_radon_writes_the_model_of_each_preset(cli, preset, kind):
    clean = dense_shot(OFFSETS[:24], 150)
    write("in.sgy", clean, fldr=1, offset=OFFSETS[:24])
    cli(f"radon in.sgy panel.sgy --config {preset} --set transform.kind={kind}")
    cli("radon panel.sgy back.sgy --inverse --like in.sgy")
    assert snr(clean, read("back.sgy")) > 8


def test_windowed_radon_has_its_adjoint_and_puts_an_event_at_its_slowness():
    time = ShortTimeFourier(100, 32, delays=RNG.uniform(-0.5, 0.5, 21))
    radon = WindowedRadon(21, 8, time, np.linspace(-2, 2, 9), 12)
    data, other = RNG.normal(size=(2, 21, 100)).astype(np.float32)
    model = radon.H @ other
    assert np.vdot(radon @ model, data) == pytest.approx(np.vdot(model, radon.H @ data).real, 1e-4)
    event = np.exp(-((np.arange(100) - 30 - 1.5 * np.arange(21)[:, None]) ** 2) / 4)
    assert (abs(radon.H @ event.astype(np.float32)) ** 2).sum(axis=(0, 2, 3)).argmax() == 7
