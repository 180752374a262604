"""Whole recorded lines, blended and separated again: python -m benchmarks.lines LINE...

Each line is blended at three shots to two record lengths. S/N is against the line as it was, under
the gain of the records benchmark: the median over its shots, and the worst.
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

_JOB = (
    "blend {} blended.sgy --write-times times.csv --fold 1.5",
    "pseudodeblend blended.sgy pseudo.sgy --times times.csv --like {}",
    "deblend pseudo.sgy out.sgy --times times.csv",
)


def scores(line):
    for each in _JOB:
        assert not run([word.format(line) for word in each.split()] + ["--quiet"]), each
    shots, clean = SeismicFile(line).columns(["fldr"])["fldr"], common.field(line.parent, line.name)
    rows = [(shots == shot) & clean.any(axis=1) for shot in np.unique(shots)]
    for name in ("pseudo.sgy", "out.sgy"):
        result = common.field(".", name)
        gains = (gain(clean[each]) for each in rows)
        found = [
            common.snr(g * clean[each], g * result[each])
            for g, each in zip(gains, rows, strict=True)
        ]
        yield f"{np.median(found):.1f}, {min(found):.1f}"


def main():
    common.print_heading("Line", "Blended", "After `deblend`")
    for line in (Path(each).absolute() for each in sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            common.print_row(f"`{line.name}`", *scores(line))


if __name__ == "__main__":
    main()
