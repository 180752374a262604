"""The pictures of the manual: python -m benchmarks.gallery"""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from benchmarks import common
from seisrobust.cli.main import run
from seisrobust.jobs.synth import DT
from seisrobust.segy.reader import SeismicFile

_DOCS = Path(__file__).parents[1] / "docs"
_CHANNEL, _SHOT = np.s_[8::16], np.s_[:]
# For each preset: the synthetic, the command, its other options, and the traces that are shown.
_EXAMPLES = {
    "erratic": ("shot-swell", "denoise", "", _SHOT),
    "ground-roll": ("shot-ground-roll", "denoise", "", _SHOT),
    "linear": ("shot-tug", "denoise", "", _SHOT),
    "interference": ("survey-interference", "denoise", "", np.s_[320:448]),
    "random": ("cube-noisy", "denoise", "--axis iline,xline", np.s_[400:520]),
    "das": ("shot-das", "denoise", "", _SHOT),
    "blending": ("blended", "denoise", "--gather tracf", _CHANNEL),
    "deblend": ("blended", "deblend", "", _CHANNEL),
    "interpolate": ("shot-gaps", "interpolate", "", _SHOT),
    "demultiple": ("cmp", "demultiple", "--cut 0.04", _SHOT),
    "radon": ("cmp", "radon", "--set transform.kind=parabolic", _SHOT),
    "irls": ("shot-swell", "denoise", "", _SHOT),
}


def picture(panels, title):
    figure = Figure(figsize=(2.6 * len(panels), 3), layout="constrained")
    clip = np.quantile(np.abs([*panels.values()][0 if "panel" in panels else 1]), 0.99)
    for axes, (name, traces) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        limit = np.abs(traces).max() / 3 if name == "panel" else clip
        extent = 0.5, len(traces) + 0.5, traces.shape[1] * DT, 0
        axes.imshow(traces.T, "gray", aspect="auto", vmin=-limit, vmax=limit, extent=extent)
        axes.set(title=name, xlabel="trace", ylabel="time (s)")
        axes.label_outer()
    figure.savefig("figure.png", dpi=100)
    Image.open("figure.png").convert("L").save(_DOCS / "pictures" / f"{title}.jpg", quality=78)


def of_presets():
    for preset, (synthetic, verb, options, shown) in _EXAMPLES.items():
        must(f"synth {synthetic} in.sgy", f"{verb} in.sgy out.sgy --config {preset} {options}")
        before, after = (common.field(".", each)[shown] for each in ("in.sgy", "out.sgy"))
        if verb == "radon":
            panels = {"before": before, "panel": after}
        elif verb == "interpolate":
            panels = {"before": before, "after": after, "added": after - before}
        else:
            panels = {"before": before, "after": after, "removed": before - after}
        picture(panels, preset)


def follow(tutorial):
    """Its commands are run as the page gives them."""
    page = (_DOCS / tutorial).read_text()
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = "".join(re.findall("```sh\n(.*?)```", page, re.DOTALL))
    subprocess.run(["bash", "-ec", script], env=environment, check=True)


def of_the_land_tutorial():
    follow("land.md")
    must("synth land-reflections a.sgy", "sort a.sgy b.sgy --bin 12.5")
    must("condition b.sgy c.sgy --band 10,70 --agc 0.5", "stack c.sgy right.sgy --velocity auto")
    names = {"plain": "plain-stack.sgy", "after": "stack.sgy", "true": "right.sgy"}
    picture({title: common.field(".", name) for title, name in names.items()}, "land-stack")


def of_the_tutorial():
    follow("tutorial.md")
    must("sort shots blended.sgy --by fldr", "stack cmps.sgy raw.sgy --velocity velocity.csv")
    for name, files, key, value in (
        ("tutorial-deblend", ("blended.sgy", "deblended.sgy"), "fldr", 32),
        ("tutorial-demultiple", ("cmps.sgy", "primaries.sgy"), "cdp", 48),
        ("tutorial-stack", ("raw.sgy", "stack.sgy"), "offset", 0),
    ):
        shown = SeismicFile(Path(files[0])).columns([key])[key] == value
        before, after = (common.field(".", each)[shown] for each in files)
        picture({"before": before, "after": after, "removed": before - after}, name)


def must(*lines):
    for line in lines:
        assert not run([*line.split(), "--overwrite"]), line


def main():
    for draw in (of_presets, of_the_tutorial, of_the_land_tutorial):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            draw()


if __name__ == "__main__":
    main()
