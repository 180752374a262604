import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import obspy
import pytest
from support import write
from support.files import GATHER


@pytest.mark.parametrize("packer, name", [(gzip, "gzip"), (bz2, "bzip2"), (lzma, "xz")])
def test_packed_files_are_named(refused, packer, name):
    write("plain.sgy", GATHER)
    Path("in.sgy").write_bytes(packer.compress(Path("plain.sgy").read_bytes()))
    refused("denoise in.sgy out.sgy", "in.sgy", name, "unpack")


@pytest.mark.parametrize(
    "start, name",
    [(b"\x3a\x55\0\1", "SEG-2"), (b"\x12\x34\x80\x36", "SEG-D"), (b"   1SD3.0RECORD", "SEG-D")],
)
def test_recorders_formats_are_named(refused, start, name):
    Path("in.dat").write_bytes(start + np.random.default_rng(0).bytes(9000))
    refused("qc in.dat", name, "damaged" if name == "SEG-2" else "convert")


def test_miniseed_is_named(refused):
    obspy.Trace(np.arange(5000, dtype=np.int32)).write("in.dat", format="MSEED")
    refused("qc in.dat", "miniSEED")
