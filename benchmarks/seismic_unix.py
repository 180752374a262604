"""Whole commands beside Seismic Unix's, on one core: python -m benchmarks.seismic_unix

Its programs must be on PATH, and SEISROBUST_FIELD_DATA set. Each of its commands gets the best of a
grid of settings, chosen with the right answer in view. Times are of the processor, with start-up.
"""

import itertools
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import common
from seisrobust.cli.main import run
from seisrobust.core.conditioning import balanced, band_passed
from seisrobust.jobs import synth
from seisrobust.jobs.synth import DT
from seisrobust.operators.blending import delayed

_GATHERS, _CMPS = 100, 1200
_SEISROBUST = Path(sys.executable).with_name("seisrobust")
_FIELDS = {"fldr": (8, "i4"), "cdp": (20, "i4"), "trid": (28, "i2"), "offset": (36, "i4")}
_FIELDS |= {"tracf": (12, "i4"), "sx": (72, "i4"), "gx": (80, "i4")}
_FIELDS |= {"ns": (114, "u2"), "dt": (116, "u2")}


def record(samples):
    """Of an SU trace, in the byte order that this build of it uses."""
    plane = subprocess.run("suplane", capture_output=True, check=True).stdout
    order = ">" if int.from_bytes(plane[114:116], "big") == 64 else "<"
    offsets, kinds = zip(*_FIELDS.values(), (240, f"({samples},)f4"), strict=True)
    formats = [np.dtype(each).newbyteorder(order) for each in kinds]
    return np.dtype({"names": [*_FIELDS, "samples"], "formats": formats, "offsets": offsets})


def write(path, gather, offsets, copies):
    traces = np.zeros((copies, len(gather)), record(gather.shape[1]))
    traces["samples"], traces["offset"], traces["trid"] = gather, offsets, 2 - gather.any(axis=1)
    traces["fldr"] = traces["cdp"] = np.arange(1, copies + 1)[:, None]
    traces["ns"], traces["dt"] = gather.shape[1], round(DT * 1e6)
    traces.tofile(path)


def seconds(line, turns=2):
    spent = []
    for _ in range(turns):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(line, shell=True, check=True, capture_output=True)
        spent.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(spent)


def score(clean):
    result = np.fromfile("out.su", record(clean.shape[1]), len(clean))["samples"]
    return common.snr(clean, result) if result.shape == clean.shape else -np.inf


def grid(line, **values):
    each = (dict(zip(values, some, strict=True)) for some in itertools.product(*values.values()))
    return [line.format(**some) for some in each]


def race(command, clean, spoiled, offsets, peers, takes_gathers=False):
    write("one.su", spoiled, offsets, 1)
    write("in.su", spoiled, offsets, _GATHERS)

    def tried(peer):
        done = subprocess.run(f"<one.su {peer} >out.su", shell=True, capture_output=True)
        return -np.inf if done.returncode else score(clean)

    peer = max(peers, key=tried)
    in_turn = f"for n in $(seq {_GATHERS}); do <one.su {peer}; done"
    theirs = seconds(f"{f'<in.su {peer}' if takes_gathers else in_turn} >out.su")
    cells = [f"{theirs:.1f} s", f"{score(clean):.1f} dB"]
    for flag in ("", "--draft"):
        ours = seconds(f"{_SEISROBUST} {command} in.su out.su {flag} --workers 1 --overwrite")
        cells += [f"{theirs / ours:.2f}", f"{score(clean):.1f} dB"]
    common.print_row(f"`{command.split(' --gather')[0]}`", f"`{peer.split('| ')[-1]}`", *cells)


def random(recorded):
    clean = recorded("penobscot-section.sgy")[100:356, 300:812]
    noise = np.random.default_rng(0).normal(0, clean.std(), clean.shape)
    line = "sufxdecon ntrw={traces} ntrf={taps} fmin=1 fmax={top} twlen={window}"
    peers = grid(line, traces=(32, 64, 128), taps=(4, 8), top=(50, 70), window=(0.3, 0.6))
    race("denoise --config random --gather fldr", clean, clean + noise, 0, peers)


def interpolate(recorded):
    clean, channel = recorded("gulf-shot.sgy")[:179, 400:], np.arange(179)
    line = "suwind key=trid accept=1 max=0 | suinterp lent={t} lenx={x} freq1={low} freq2={high}"
    peers = grid(line, t=(5, 15, 31), x=(1, 5, 9), low=(2, 4), high=(8, 20))
    gappy = clean * (channel % 2 == 0)[:, None]
    race("interpolate --gather fldr", clean, gappy, 100 + 23 * channel, peers)


def demultiple(_):
    (spoiled, headers), (clean, _) = synth.make("cmp", 0), synth.make("primaries", 0)
    line = f"suradon choose=1 offref={headers['offset'].max()} pmin=-100 pmax=400 "
    line += "dp={step} pmula={cut} pmulb={cut} prewhite={damping} f1=60 f2=80"
    peers = grid(line, step=(8, 16), cut=(30, 45, 60, 80), damping=(0.003, 0.03, 0.1))
    race("demultiple --cut 0.04", clean, spoiled, headers["offset"], peers, takes_gathers=True)


def plain_steps(_):
    times = np.array([0.6, 1.5, 3])
    speeds = np.array([1700, 2200, 2800])
    offsets = 50 * np.arange(2, 42)
    gather = synth.events(np.hypot(times[:, None], offsets / speeds[:, None]), np.ones(3), 1000)
    write("in.su", gather + np.random.default_rng(0).normal(0, 0.1, gather.shape), offsets, _CMPS)
    write_velocities(times, speeds)
    Path("flow.yaml").write_text(
        "steps:\n  - condition: {band: '6,60', agc: 0.5}\n  - stack: {velocity: v.csv}\n"
    )
    stack = f"{sunmo(times, speeds)} | sustack"
    condition = "sufilter f=4,8,50,70 | sugain agc=1 wagc=0.5"
    races = {
        "stack": ("stack --velocity v.csv", stack),
        "condition --band --agc": ("condition --band 6,60 --agc 0.5", condition),
        "condition --decon": (
            "condition --decon 0.16 --gap 0.024",
            "supef minlag=.024 maxlag=.184",
        ),
        "run": ("run flow.yaml", f"{condition} | {stack}"),
    }
    for name, (command, peer) in races.items():
        theirs = seconds(f"<in.su {peer} >out.su", 4)
        ours = seconds(f"{_SEISROBUST} {command} in.su out.su --workers 1 --overwrite", 4)
        programs = ", ".join(f"`{each.split()[0]}`" for each in peer.split(" | "))
        common.print_row(
            f"`{name}`", programs, f"{theirs:.1f} s", "", f"{theirs / ours:.2f}", *[""] * 3
        )


def write_velocities(times, speeds):
    rows = np.column_stack([times, speeds])
    np.savetxt("v.csv", rows, "%g", ",", header="time,velocity", comments="")


def sunmo(times, speeds):
    return "sunmo tnmo={} vnmo={}".format(*(",".join(map(str, each)) for each in (times, speeds)))


def statics(_):
    """The score is that of the stack. The peer's time leaves out applying what it has found."""
    times = np.array([0.2, 2])
    speeds = np.array([1820, 2900])
    write_velocities(times, speeds)
    write_land("land-reflections")
    right = stacked("in.su")
    traces = write_land("land")
    counts = {"nshot": "fldr", "nr": "tracf", "nc": "cdp"}
    line = f"<in.su {sunmo(times, speeds)} >flat.su; suresstat <flat.su ssol=s.bin rsol=r.bin "
    line += " ".join(f"{name}={traces[key].max()}" for name, key in counts.items())
    line += f" ntraces={len(traces)} sfold=48 rfold=48 cfold=48 "

    def tried(peer):
        spent = seconds(peer, turns=1)
        source, receiver = (np.fromfile(name, np.float32) for name in ("s.bin", "r.bin"))
        delays = (source[traces["fldr"]] + receiver[traces["tracf"]]) / (1000 * DT)
        level = np.fromfile("in.su", traces.dtype)
        level["samples"] = delayed(traces["samples"].astype(np.float32), -delays)
        level.tofile("out.su")
        return round(common.snr(right, stacked("out.su")), 1), -spent

    line += "ntpick={lags} niter={rounds} sub={sub}"
    reached, theirs = max(map(tried, grid(line, lags=(3, 5, 8), rounds=(2, 5, 10), sub=(0, 1))))
    ours = seconds(f"{_SEISROBUST} statics in.su out.su --velocity v.csv --workers 1 --overwrite")
    cells = f"{-theirs:.1f} s", f"{reached:.1f} dB", f"{-theirs / ours:.2f}"
    score = f"{common.snr(right, stacked('out.su')):.1f} dB"
    common.print_row("`statics`", "`sunmo`, `suresstat`", *cells, score, "", "")


def write_land(name):
    """After a band-pass and an AGC. The peer takes tracf for the receiver's station."""
    samples, headers = synth.make(name, 0)
    traces = np.zeros(len(samples), record(samples.shape[1]))
    traces["samples"] = balanced(band_passed(samples, DT, 15, 60), 0.5 / DT)
    for key in ("fldr", "offset", "sx", "gx"):
        traces[key] = headers.physical(key).round()
    traces["tracf"] = 1 + np.unique(traces["gx"], return_inverse=True)[1]
    traces["cdp"] = 1 + np.unique(traces["sx"] + traces["gx"], return_inverse=True)[1]
    traces["trid"] = 1
    traces["ns"] = samples.shape[1]
    traces["dt"] = round(DT * 1e6)
    traces.tofile("in.su")
    return traces


def stacked(name):
    """Where the fold is full."""
    assert not run(["stack", name, "stack.su", "--velocity", "v.csv", "--overwrite", "--quiet"])
    return common.field(".", "stack.su")[50:-50]


def main():
    if not (shutil.which("suplane") and (folder := os.environ.get("SEISROBUST_FIELD_DATA"))):
        return print("Skipping Seismic Unix: it is not on PATH, or SEISROBUST_FIELD_DATA is unset.")
    recorded = partial(common.field, os.path.abspath(folder))
    columns = "Its time", "Its S/N", "Our speed", "Our S/N", "Speed of a draft", "Its S/N"
    common.print_heading("Command", "Seismic Unix", *columns)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for trial in (random, interpolate, demultiple, plain_steps, statics):
            trial(recorded)


if __name__ == "__main__":
    main()
