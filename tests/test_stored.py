"""Files that earlier releases wrote. Never make them again: add the next version beside them."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from support import ROOT, read, snr, wavelets, write

STORED = ROOT / "tests" / "data"
OFFSETS = 50 * np.arange(12)
GATHER = wavelets([0.1 + OFFSETS * 1e-4], 64)


@pytest.fixture(autouse=True)
def gather(in_scratch_folder):
    """That which the files were made from."""
    write("cmp.sgy", GATHER, cdp=1, offset=OFFSETS, fldr=np.arange(12) + 1)


def test_a_panel_of_format_1_gives_its_gather_back(cli):
    cli("radon --inverse --like cmp.sgy", STORED / "panel-1.sgy", "out.sgy")
    assert snr(GATHER, read("out.sgy")) > 20


def test_a_config_of_format_1_keeps_its_settings(cli):
    stored = yaml.safe_load((STORED / "config-1.yaml").read_text())
    loaded = yaml.safe_load(cli("denoise --print-config --config", STORED / "config-1.yaml").out)
    assert stored["solver"].items() <= loaded["solver"].items()
    cli("denoise cmp.sgy out.sgy --config", STORED / "config-1.yaml")
    assert snr(GATHER, read("out.sgy")) > 15


def test_a_flow_of_format_1_gives_what_it_gave(cli):
    cli("run", STORED / "flow-1.yaml", "cmp.sgy", "out.sgy")
    assert snr(read(STORED / "history-1.sgy"), read("out.sgy")) > 60


def test_history_cards_of_format_1_make_the_file_again(cli):
    history = cli("qc --history", STORED / "history-1.sgy").out
    assert "iterations" in history and "0:0.02,600:0.06" in history
    Path("again.yaml").write_text(history)
    cli("run again.yaml cmp.sgy out.sgy")
    assert snr(read(STORED / "history-1.sgy"), read("out.sgy")) > 60
