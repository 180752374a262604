import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, read, snr, swell, wavelets
from support.gathers import CLEAN, LIVE, NOISY, OFFSETS, SWELLED, TIMES

import seisrobust as sr

PRIMARIES = wavelets([0.3 + 0 * OFFSETS, 0.8 + 0 * OFFSETS], 300)
CMP = PRIMARIES + wavelets(
    [0.32 + 0.12 * (OFFSETS / 1040) ** 2, 0.6 + 0.2 * (OFFSETS / 1040) ** 2], 300
)
# name: (process, input, right answer, least S/N)
JOBS = {
    "deblend": (lambda data: sr.deblend(data, DT, TIMES), pseudodeblended(CLEAN, TIMES), CLEAN, 22),
    "erratic": (lambda data: sr.denoise(data, DT), SWELLED, CLEAN, 25),
    "blending": (
        lambda data: sr.denoise(data, DT, config="blending"),
        pseudodeblended(CLEAN, TIMES),
        CLEAN,
        12,
    ),
    "random": (lambda data: sr.denoise(data, DT, config="random"), NOISY, CLEAN, 11),
    "interpolate": (lambda data: sr.interpolate(data, DT), CLEAN * LIVE[:, None], CLEAN, 22),
    "demultiple": (
        lambda data: sr.demultiple(data, DT, OFFSETS, 0.04, below=0),
        CMP,
        PRIMARIES,
        25,
    ),
}


@pytest.mark.parametrize("name", JOBS)
def test_default_is_good_at_any_amplitude(name):
    process, data, clean, least = JOBS[name]
    result = process(data)
    assert result.dtype == np.float32
    assert snr(clean, result) > least
    assert process(data).tobytes() == result.tobytes()
    for scale in (1e-9, -1e9):
        assert snr(result, process(data * scale) / scale) > 50


@pytest.mark.parametrize("name", JOBS)
def test_mutes_stay_muted(name):
    process, data, _, _ = JOBS[name]
    time = np.arange(300)
    muted = (time < 40 + np.arange(48)[:, None]) | (time > 280) | ((time > 150) & (time < 170))
    result = process(data * ~muted)
    assert not result[1:-1][muted[1:-1]].any()
    assert result[:, 100:140].any(axis=1).all()


@pytest.mark.parametrize("name", ["erratic", "random", "interpolate", "demultiple"])
def test_weak_late_arrivals_fare_as_well_as_strong_ones(name):
    process, data, clean, least = JOBS[name]
    result = process(np.hstack([data, 0.03 * data, 0.001 * data, 0.001 * data]))
    assert snr(clean, result[:, 900:] / 0.001) > least - 3


@pytest.mark.parametrize("name", JOBS)
def test_gathers_with_nothing_to_compare_pass_through(name):
    process = JOBS[name][0]
    lone = CLEAN * (np.arange(48) == 7)[:, None]
    np.testing.assert_array_equal(process(lone), lone)
    assert not process(0 * CLEAN).any()


def test_three_dimensions():
    rng = np.random.default_rng(4)
    positions = np.column_stack(np.divmod(np.arange(12 * 14), 14))
    clean = wavelets([0.12 + positions @ [0.004, 0.002], 0.36 + positions @ [-0.003, 0.001]], 128)
    how = {"dt": DT, "positions": positions}
    assert snr(clean, sr.interpolate(clean * (rng.random((168, 1)) < 0.5), **how)) > 19
    assert snr(clean, sr.denoise(clean + swell(rng, clean.shape, 9), **how)) > 22
    noisy = clean + rng.normal(0, clean.std(), clean.shape)
    assert snr(clean, sr.denoise(noisy, config="random", **how)) > 14


def test_api_checks_its_arguments_and_exports_what_it_says():
    with pytest.raises(sr.InputError, match="48 traces"):
        sr.denoise(CLEAN, DT, positions=OFFSETS[1:])
    with pytest.raises(sr.InputError, match="dt must"):
        sr.denoise(CLEAN, 0)
    assert all(getattr(sr, name) for name in sr.__all__)


def test_field_data(field):
    rng = np.random.default_rng(8)
    channel, gulf = read(field / "viking-channel.sgy"), read(field / "gulf-shot.sgy")[:, 400:]
    times = dithered_times(rng, *channel.shape)
    assert snr(channel, sr.deblend(pseudodeblended(channel, times), DT, times)) > 21.5
    assert snr(gulf, sr.interpolate(gulf * (np.arange(180) % 2)[:, None], DT)) > 17
    assert snr(gulf, sr.denoise(gulf + gulf.std() * 3 * swell(rng, gulf.shape), DT)) > 27
    assert snr(gulf, sr.denoise(gulf, DT)) > 40


@pytest.mark.parametrize(
    "kind, moveout, arrivals",
    [
        ("linear", 2e-4, 0.3 + 2e-4 * OFFSETS),
        ("parabolic", 0.15, 0.3 + 0.15 * (OFFSETS / 1040) ** 2),
        ("hyperbolic", 2000, np.hypot(0.3, OFFSETS / 2000)),
    ],
)
def test_a_panel_knows_its_axes_and_gives_its_gather_back(kind, moveout, arrivals):
    data, how = wavelets([arrivals], 256)[::-1], {"overrides": [f"transform.kind={kind}"]}
    panel = sr.radon(data, DT, positions=OFFSETS[::-1], **how)
    row, column = np.unravel_index(panel.model.argmax(), panel.model.shape)
    assert panel.moveouts[row] == pytest.approx(moveout, rel=0.05)
    assert panel.times[column] == pytest.approx(0.3, abs=0.01)
    assert snr(data, panel.operator @ panel.model) > 25
