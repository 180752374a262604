from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BLANK_TEXT, shot, write

from seisrobust.segy.history import read_history, with_history
from seisrobust.settings.load import in_words, load
from seisrobust.settings.presets import presets

OFFSETS = 20 * np.arange(24)


def gather(text=BLANK_TEXT):
    write("in.sgy", shot(OFFSETS, 200), text=text.encode("cp037"), fldr=1, cdp=1, offset=OFFSETS)


@given(
    st.lists(st.text(min_size=1, max_size=12) | st.text("a-", min_size=1, max_size=200), max_size=6)
)
def test_any_words_are_read_back(words):
    header, fits = with_history(BLANK_TEXT.encode("cp037"), ["sort", *words])
    header, _ = with_history(header, ["stack"])
    assert fits and len(header) == 3200
    assert [made.words for made in read_history(header)] == [["sort", *words], ["stack"]]


@pytest.mark.parametrize("preset", presets())
@pytest.mark.parametrize(
    "overrides",
    [["window=none"], ["window={traces: 9}"], ["solver.name=cauchy", "transform.range=[-1e-7, 2]"]],
)
def test_any_settings_are_spelled_out_from_a_preset(preset, overrides):
    settings = load(preset, None, overrides)
    nearest, changes = in_words(settings, "erratic")
    assert load(nearest, None, changes) == settings


def test_the_history_makes_the_file_again_without_its_config(cli):
    gather()
    Path("mine.yaml").write_text("extends: random\nsolver: {strength: 0.25}\n")
    Path("día 1: v.csv").write_text("time,velocity\n0.1,1950\n0.6,2340\n")
    cli("denoise in.sgy 1.sgy --config mine.yaml --after 0:0.1,400:0.2 --where fldr=1 --dt 0.004")
    cli("interpolate 1.sgy 2.sgy --spacing 10 --near-offsets")
    cli("stack 2.sgy right.sgy --stretch 2 --out-endian little --velocity", "día 1: v.csv")
    Path("mine.yaml").unlink()
    ran = cli("qc right.sgy --history")
    assert "denoise: {config: random, set: {solver.strength: 0.25}," in ran.out and not ran.err
    Path("flow.yaml").write_text(ran.out)
    cli("run flow.yaml in.sgy out.sgy")
    assert Path("out.sgy").read_bytes() == Path("right.sgy").read_bytes()


@pytest.mark.parametrize("blank", [0, 1])
def test_a_header_with_no_room_keeps_its_cards_and_says_so(cli, refused, blank):
    text = "".join(f"C{n:2d} CLIENT".ljust(80) for n in range(1, 41 - blank)).ljust(3200)
    gather(text)
    ran = cli("condition in.sgy out.sgy --band 4,90 --mute 0:0.1,100:0.15,200:0.2,400:0.3")
    assert "no room" in ran.err
    assert Path("out.sgy").read_bytes().decode("cp037").startswith(text.rstrip())
    refused("qc out.sgy --history", "no whole record" if blank else "records no steps")


def test_the_flow_begins_after_what_it_cannot_run(cli, refused):
    gather("C 1 seisrobust 0.1.0 denoise group-radon 1a2b3c4d".ljust(80) + BLANK_TEXT[80:])
    cli("condition in.sgy out.sgy --tpow 1 --removed rest.sgy")
    ran = cli("qc out.sgy --history")
    assert ran.out == "steps:\n  - condition: {tpow: 1}\n"
    assert "starts from the output of denoise" in ran.err
    refused("qc rest.sgy --history", "removed part")
