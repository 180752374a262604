from pathlib import Path

import numpy as np
import pytest
from support import DT, headers, read, records, snr, wavelets, write

TIME, OFFSETS = DT * np.arange(600), 50 * np.arange(24)
TONES = np.sin(2 * np.pi * np.outer([2, 30, 60, 110], TIME))


def shots(trace, **more):
    fldr, tracf = np.divmod(np.arange(48), 24)
    data = np.broadcast_to(trace, (48, 600))
    write("in.sgy", data, fldr=fldr + 1, tracf=tracf + 1, offset=-OFFSETS[tracf], **more)


def test_each_kill_adds_traces_and_its_keys_narrow_them(cli):
    shots(TONES[1])
    ran = cli("condition in.sgy out.sgy --kill tracf=3,7:8 --kill fldr=2,tracf=1 --kill cdp=5")
    dead = np.isin(np.arange(48), [2, 6, 7, 26, 30, 31, 24])
    assert not read("out.sgy")[dead].any() and (headers("out.sgy")["trid"] == 1 + dead).all()
    assert (records("out.sgy") == records("in.sgy"))[~dead].all()
    assert "--kill cdp=5 matches no trace" in ran.err


@pytest.mark.parametrize(
    ("band", "gains"),
    [("10,60", [0, 1, 0.5, 0]), ("0,60", [1, 1, 0.5, 0]), ("10,500", [0, 1, 1, 1])],
)
def test_a_band_keeps_phase_and_mutes(cli, band, gains):
    shots(TONES.sum(axis=0) * (TIME > 0.2))
    cli(f"condition in.sgy out.sgy --band {band}")
    assert snr((gains @ TONES)[200:450], read("out.sgy")[0, 200:450]) > 35
    assert not read("out.sgy")[:, :50].any()


def test_gain_and_mute_go_by_each_traces_own_time(cli):
    wave = 1 + TONES[1] / 2
    shots(wave, delrt=100 * (np.arange(48) % 2))
    cli("condition in.sgy out.sgy --tpow 2 --mute 100:0.3,1100:0.8")
    times = TIME + 0.1 * (np.arange(48) % 2)[:, None]
    edge = np.interp(np.tile(OFFSETS, 2), [100, 1100], [0.3, 0.8])[:, None]
    result, clear = read("out.sgy"), times > edge + 8 * DT
    assert not result[times < edge - 1e-9].any()
    np.testing.assert_allclose(result[clear], (wave * times**2)[clear], rtol=1e-6)


def test_agc_evens_a_trace_up_to_its_mute(cli):
    shots(1e-9 * TONES[1] * np.exp(-3 * TIME) * (TIME > 0.4))
    cli("condition in.sgy out.sgy --agc 0.1")
    levels = np.sqrt((read("out.sgy")[0, 100:] ** 2).reshape(-1, 25).mean(axis=1))
    np.testing.assert_allclose(levels, 1, atol=0.1)
    assert not read("out.sgy")[:, :100].any()


def test_nmo_gives_each_trace_of_a_shot_the_velocity_of_its_cmp(cli):
    cdp = 1 + np.arange(24)
    data = wavelets([np.hypot(1.2, OFFSETS / np.interp(cdp, [1, 24], [1500, 2500]))], 600)
    write("in.sgy", data, fldr=1, cdp=cdp, offset=OFFSETS)
    Path("v.csv").write_text("cdp,time,velocity\n1,0,1500\n24,0,2500\n")
    cli("condition in.sgy out.sgy --nmo v.csv --gather fldr")
    assert (read("out.sgy").argmax(axis=1) == 300).all()


@pytest.mark.parametrize(
    ("options", "words", "status"),
    [
        ("--band 90,4", "LOW,HIGH", 2),
        ("--band 200,300", "end at 125 Hz", 1),
        ("--mute 0:0.2,0:0.4", "one time", 2),
        ("--mute 0.2,0.4", "pairs", 2),
        ("--mute nan", "pairs", 2),
        ("--kill 7", "KEY=RANGE", 2),
        ("--tpow 200", "too large", 1),
    ],
)
def test_slips_are_refused(refused, options, words, status):
    shots(TONES[1])
    refused(f"condition in.sgy out.sgy {options}", words, status=status)
