import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import shot, write, write_times

RNG = np.random.default_rng(0)
FLDR, TRACF = np.array(np.divmod(np.arange(12 * 30), 30)) + 1
CLEAN = shot(20.0 * TRACF, 150)
NOISE = RNG.normal(0, 0.1, CLEAN.shape) * np.where(FLDR == 5, 3, 1)[:, None]


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    for name, data in {"clean": CLEAN, "noisy": CLEAN + NOISE, "dim": 0.9 * CLEAN}.items():
        write(f"{name}.sgy", data, fldr=FLDR, tracf=TRACF, offset=20 * TRACF)


def test_description(cli):
    write(
        "in.sgy",
        [[3, -4], [0, 0], [1, 1], [np.nan, np.nan]],
        trid=[1, 1, 2, 1],
        offset=[-5, 0, 3, 9],
    )
    facts = json.loads(cli("qc in.sgy --json").out)
    expected = {
        "traces": 4,
        "samples": 2,
        "sample_interval_s": 0.004,
        "peak": 4,
        "dead_traces": 3,
        "non_finite_traces": 1,
        "format": "ieee",
    }
    assert {key: facts[key] for key in expected} == expected
    assert facts["rms"] == pytest.approx((27 / 8) ** 0.5)
    assert re.search(r"offset +-5 to 9", cli("qc in.sgy").out)


def test_snr_matches_traces_by_header(cli):
    cli("sort dim.sgy mixed.sgy --by -tracf")
    cli("denoise dim.sgy some.sgy --select fldr=3:4")
    for name, traces in (("dim", 360), ("mixed", 360), ("some", 60)):
        facts = json.loads(cli(f"qc {name}.sgy --reference clean.sgy --json").out)
        assert (facts["snr_db"], facts["matched_traces"]) == (pytest.approx(20, abs=0.1), traces)
    assert json.loads(cli("qc clean.sgy --reference clean.sgy --json").out)["snr_db"] == 300


def test_upsampled_output_is_matched_to_its_input(cli):
    cli("interpolate clean.sgy fine.sgy --upsample 2 --select fldr=1")
    facts = json.loads(cli("qc fine.sgy --input clean.sgy --json").out)
    assert (facts["matched_traces"], facts["energy_removed"], facts["rebuilt_traces"]) == (
        30,
        0,
        29,
    )


def test_thresholds_set_the_exit_status(cli):
    cli("qc dim.sgy --reference clean.sgy --min-snr 19")
    assert "below 21" in cli("qc dim.sgy --reference clean.sgy --min-snr 21", status=3).err
    cli("qc clean.sgy --input noisy.sgy --max-leakage 0.15")
    assert (
        json.loads(cli("qc dim.sgy --input clean.sgy --max-leakage 0.9 --json", status=3).out)[
            "leakage"
        ]
        > 0.99
    )
    cli("qc dim.sgy --min-snr 3", status=2)


def test_files_that_do_not_compare_are_refused(refused):
    write("short.sgy", CLEAN[:, :100])
    write("other.sgy", CLEAN[:7], tracl=0)
    refused("qc clean.sgy --reference short.sgy", "150 samples", "100")
    refused("qc clean.sgy --reference other.sgy", "no headers match")


@pytest.mark.slow
def test_report_is_self_contained_bounded_and_keeps_text_as_text(cli):
    name = "<img src=x> $a$ 線.sgy"
    text = "C 1 </pre><script>alert(1)</script>".ljust(3200).encode()
    write(name, CLEAN + NOISE / 3, fldr=FLDR, tracf=TRACF, offset=20 * TRACF, text=text)
    write_times("t.csv", np.arange(12) * 0.3)
    cli(
        "qc --input noisy.sgy --reference clean.sgy --times t.csv --gather fldr "
        "--report r.html --figure f.pdf",
        name,
    )
    page = Path("r.html").read_text()
    assert "<script>alert" not in page and "&lt;script&gt;alert" in page
    assert "<img src=x>" not in page and "線" in page
    assert all(
        address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    shown = re.findall("<option>(.*)</option>", page)
    assert shown[0].startswith("fldr=5 (lowest S/N") and len(shown) <= 6
    assert "Firing times" in page
    assert Path("f.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "data, traits", [(np.zeros((1, 1)), {}), (CLEAN[:9], {"su": True, "dt": 0})]
)
@pytest.mark.slow
def test_pictures_of_odd_files(cli, data, traits):
    write("in.sgy", data, **traits)
    cli("qc in.sgy --report r.html --figure f.png")
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert Path("r.html").read_text().count("<img") == 3
