"""Whole recorded lines: python -m benchmarks.lines LINE...

Each line is denoised with nothing added. It is also blended at three shots to two record lengths,
and separated again. S/N is against the line as it was: the median over its shots, and the worst.
Blending is judged under the gain of the records benchmark.
"""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

from benchmarks import common
from benchmarks.records import gain
from seisrobust.cli.main import run
from seisrobust.segy.reader import SeismicFile

_PRESETS = "erratic", "random", "interference"
_MOST_DB = 60
_JOB = (
    *(f"denoise {{}} {preset}.sgy --config {preset}" for preset in _PRESETS),
    "blend {} blended.sgy --write-times times.csv --fold 1.5",
    "pseudodeblend blended.sgy pseudo.sgy --times times.csv --like {}",
    "deblend pseudo.sgy out.sgy --times times.csv",
)


def scores(line):
    for each in _JOB:
        assert not run([word.format(line) for word in each.split()] + ["--quiet"]), each
    shots = SeismicFile(line).columns(["fldr"])["fldr"]
    clean = common.field(line.parent, line.name)
    rows = [(shots == shot) & clean.any(axis=1) for shot in np.unique(shots)]
    for name in (*_PRESETS, "pseudo", "out"):
        result = common.field(".", f"{name}.sgy")
        found = []
        for each in rows:
            even = 1 if name in _PRESETS else gain(clean[each])
            found.append(min(common.snr(even * clean[each], even * result[each]), _MOST_DB))
        yield f"{np.median(found):.1f}, {min(found):.1f}"


def main():
    common.print_heading("Line", *(f"`{each}`" for each in _PRESETS), "Blended", "After `deblend`")
    for line in (Path(each).absolute() for each in sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            common.print_row(f"`{line.name}`", *scores(line))


if __name__ == "__main__":
    main()
