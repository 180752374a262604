"""A recorded land line's stack after each step of the reflection flow: python -m benchmarks.land

The odd and the even traces of each CMP are stacked apart. What the two stacks share is signal, and
their difference is noise. SEISROBUST_FIELD_DATA must be set.
"""

import json
import os
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import yaml

from benchmarks import common
from seisrobust.cli.main import run
from seisrobust.segy.reader import SeismicFile

FLOW = Path(__file__).parents[1] / "configs/flows/reflection.yaml"
# Seconds, and feet a second.
_TIMES = 0.528, 0.672, 0.928, 1.2, 1.536, 2.072, 2.392, 2.848
_SPEEDS = 5673, 6054, 6826, 7176, 8505, 8941, 10340, 12750
_PLAIN = {"band": "15,60", "agc": 0.5, "mute": "0:0.1,7040:0.95"}
_GAPPED = {"decon": 0.16, "gap": 0.024}
_SCORED = slice(251, 1250)  # samples, from 0.5 to 2.5 s
_LEAST_FOLD = 8


def measured(line, steps):
    """The stack's S/N; and the band in which the two halves agree, in hertz."""
    flow = {"steps": [*steps, {"condition": {"nmo": "velocity.csv"}}]}
    Path("flow.yaml").write_text(json.dumps(flow))
    assert not run(["run", "flow.yaml", str(line), "flat.sgy", "--overwrite", "--quiet"])
    traces = common.field(".", "flat.sgy")[:, _SCORED]
    columns = SeismicFile(Path("flat.sgy")).columns(["cdp", "offset"])
    cdp = columns["cdp"].astype(int)
    order = np.lexsort((columns["offset"], cdp))
    order = order[np.bincount(cdp)[cdp[order]] >= _LEAST_FOLD]
    odd, even = (stacked(traces[rows], cdp[rows]) for rows in (order[::2], order[1::2]))
    ratio = 4 * np.sum(odd * even) / np.sum((odd - even) ** 2)

    shared = (np.fft.rfft(odd) * np.fft.rfft(even).conj()).real.sum(axis=0)
    shared = np.convolve(shared, np.ones(7), "same")
    hertz = np.fft.rfftfreq(odd.shape[1], 0.002)[shared > shared.max() / 10]
    return f"{10 * np.log10(ratio):.1f}", f"{hertz[0]:.0f}–{hertz[-1]:.0f}"


def stacked(traces, cdp):
    gathers = (traces[cdp == each] for each in np.unique(cdp))
    return np.array([each.sum(axis=0) / (each != 0).sum(axis=0).clip(1) for each in gathers])


def write_velocities():
    rows = np.column_stack([_TIMES, _SPEEDS])
    np.savetxt("velocity.csv", rows, "%g", ",", header="time,velocity", comments="")


def main():
    line = Path(os.environ["SEISROBUST_FIELD_DATA"], "land-line-texas.sgy").absolute()
    condition, statics, _ = yaml.safe_load(FLOW.read_text())["steps"]
    flow = [condition, statics]
    band, agc = ({"condition": {key: value}} for key, value in condition["condition"].items())
    tpow = {"condition": {"tpow": 2}}
    rows = {
        "A plain band-pass, AGC and mute": [{"condition": _PLAIN}],
        "The flow's band-pass": [band],
        "And its AGC": [condition],
        "And its `statics`: the whole flow": flow,
        "The flow with no band-pass": [agc, statics],
        "The flow after `denoise`": [{"denoise": {}}, *flow],
        "The flow after `ground-roll`": [{"denoise": {"config": "ground-roll"}}, *flow],
        "The flow after a gapped `--decon`": [tpow, {"condition": _GAPPED}, *flow],
        "The flow after a spiking `--decon`": [tpow, {"condition": {"decon": 0.16}}, *flow],
    }
    common.print_heading("Steps", "S/N", "Band, Hz")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_velocities()
        for name, steps in rows.items():
            common.print_row(name, *measured(line, steps))


if __name__ == "__main__":
    main()
