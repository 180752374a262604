"""How the commands scale with workers and with the file: python -m benchmarks.scale [PART...]

Needs 5 GB free in the temporary folder. Exits with status 1 if a bound is missed. The bounds catch
regressions, and leave room for a noisy machine.
"""

import filecmp
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from distributed import LocalCluster

from benchmarks import common
from seisrobust.jobs import synth
from seisrobust.segy.encoder import Encoder, new_preamble
from seisrobust.segy.headers import Headers
from seisrobust.segy.layout import Layout
from seisrobust.segy.samples import IEEE

_BIN = Path(sys.executable).parent
# A child's peak memory counts that of the process it was forked from, so this small one forks it.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_maxrss / 1024, used.ru_utime + used.ru_stime)
"""


def run(command, rounds=1):
    """The least seconds, peak megabytes and processor seconds of some runs."""
    environment = os.environ | {"PATH": f"{_BIN}{os.pathsep}{os.environ['PATH']}"}
    words = [sys.executable, "-c", _MEASURE, *shlex.split(command)]
    runs = [subprocess.check_output(words, env=environment).split() for _ in range(rounds)]
    return np.array(runs, float).min(axis=0)


def write(path, samples, fields):
    headers = Headers.blank(len(samples))
    for key, values in fields.items():
        headers[key] = np.round(values)
    layout = Layout(new_preamble(">"), ">", IEEE, samples.shape[1])
    encoder = Encoder.create(layout, synth.DT, Path(path), ["synth"])
    Path(path).write_bytes(
        encoder.layout.preamble + encoder.packed(encoder.encode(headers, samples)).tobytes()
    )


def write_copies(path, name, key, copies, stretch=1, channels=np.inf):
    """A synthetic repeated, with `key` counting on through the copies."""
    samples, headers = synth.make(name, 0)
    kept = headers["tracf"] <= channels
    samples, headers = np.tile(samples[kept], stretch), headers.take(kept)
    layout = Layout(new_preamble(">"), ">", IEEE, samples.shape[1])
    encoder, first = Encoder.create(layout, synth.DT, Path(path), ["synth"]), headers[key]
    with open(path, "wb") as file:
        file.write(encoder.layout.preamble)
        for copy in range(copies):
            headers[key] = first + copy * first.max()
            file.write(encoder.packed(encoder.encode(headers, samples)))
    return copies * len(samples)


def workers():
    write_copies("many.sgy", "shot-swell", "fldr", 320)
    write_carpet(1280)
    for name, command in (
        ("denoise", "seisrobust denoise many.sgy {} -q --overwrite"),
        (
            "deblend of a carpet",
            "seisrobust deblend carpet.sgy {} --times carpet.csv -q --overwrite",
        ),
    ):
        run(command.format("w1.sgy --select fldr=0:99"))  # compiles the kernels
        one, two = (run(command.format(f"w{n}.sgy --workers {n}"))[0] for n in (1, 2))
        yield f"{name}: speed of two workers over one", one / two, ">=", 1.2
        local = {"host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            dask = run(command.format(f"dask.sgy --scheduler {cluster.scheduler_address}"))[0]
        yield f"{name}: speed of two Dask workers over one local one", one / dask, ">=", 0.9
        others = [not filecmp.cmp("w1.sgy", each, shallow=False) for each in ("w2.sgy", "dask.sgy")]
        yield f"{name}: outputs that differ from one worker's", sum(others), "<=", 0


def blending_chain(shots):
    return (
        f"blend {shots} blended.sgy --write-times times.csv",
        f"pseudodeblend blended.sgy pseudo.sgy --times times.csv --like {shots}",
        "deblend pseudo.sgy out.sgy --times times.csv --workers 1",
    )


def write_carpet(lines, shots=24):
    """One node under lines that two boats shoot at once, each in its own half."""
    line, station = np.divmod(np.arange(lines * shots), shots)
    boat, sailing = np.divmod(line, lines // 2)
    rng = np.random.default_rng(0)
    times = (sailing * (shots + 9) + station) * (1 + 0.03 * boat) + rng.uniform(0, 0.4, len(line))
    distance = np.hypot(25 * station - 300, 200 * np.sin(line / 8))
    traces = synth.events(np.hypot([[0.1], [0.4], [0.7]], distance / 4000), np.ones(3), 250)
    times = np.round(times, 6)
    fields = {"fldr": np.arange(len(line)), "sx": 25 * station, "sy": 40 * line}
    write("carpet.sgy", common.pseudodeblended(traces, times), fields)
    Path("carpet.csv").write_text("".join(f"{n},{time:.6f}\n" for n, time in enumerate(times)))
    return len(line)


def write_land(lines, shots=12):
    """Shots along lines, each into a patch that moves with it; half of the traces are dead."""
    rng = np.random.default_rng(0)
    line, shot, cable, channel = np.indices((lines, shots, 6, 16)).reshape(4, -1)
    number = line * shots + shot
    source = 50 * shot + 100j * line + (rng.normal(0, 8, (lines * shots, 2)) @ [1, 1j])[number]
    receiver = 50 * (shot + channel - 8) + 100j * (line + cable - 3)
    times = np.array([[0.4], [0.8], [1.2], [1.6]])
    dipping = times + 2e-5 * (source + receiver).real
    traces = synth.events(np.hypot(dipping, np.abs(receiver - source) / 2500), np.ones(4), 500)
    live = rng.random(len(traces)) < 0.5
    fields = {"fldr": number, "trid": 2 - live, "sx": source.real, "sy": source.imag}
    write("land.sgy", traces * live[:, None], fields | {"gx": receiver.real, "gy": receiver.imag})
    return len(traces)


def write_long_line(copies):
    """The synthetic land line, continued so many times."""
    samples, headers = synth.make("land", 0)
    copy = np.repeat(np.arange(copies), len(samples))
    fields = {key: np.tile(headers.physical(key), copies) for key in ("fldr", "sx", "gx", "offset")}
    fields["fldr"] += 48 * copy
    fields["sx"] += 2400 * copy + 0.5
    fields["gx"] += 2400 * copy
    fields["cdp"] = (fields["sx"] + fields["gx"]) // 25
    write("long.sgy", np.tile(samples, (copies, 1)), fields)
    Path("long.csv").write_text("time,velocity\n0.2,1820\n2,2900\n")
    return len(copy)


def workloads(copies):
    """Writes the inputs; gives each command with its traces and with what grows in them."""
    traces = write_copies("survey.sgy", "survey", "tracf", copies)
    line = write_copies("line.sgy", "survey", "fldr", 6 * copies, channels=2)
    shots = write_copies("shots.sgy", "shot-swell", "fldr", 4 * copies)
    write_copies("gaps.sgy", "shot-gaps", "fldr", 4 * copies)
    long = write_long_line(3 * copies)
    return [
        *((command, traces, "receivers") for command in blending_chain("survey.sgy")),
        *((command, line, "shots") for command in blending_chain("line.sgy")),
        ("deblend pseudo.sgy out.sgy --workers 1", line, "shots with no times"),
        (
            "deblend carpet.sgy out.sgy --times carpet.csv --workers 1",
            write_carpet(86 * copies),
            "lines of a carpet",
        ),
        ("denoise shots.sgy out.sgy --workers 1", shots, "shots"),
        ("statics long.sgy out.sgy --velocity long.csv --workers 1", long, "shots"),
        ("condition long.sgy out.sgy --decon 0.16 --workers 1", long, "shots"),
        ("interpolate gaps.sgy out.sgy --workers 1", shots, "shots"),
        (
            "interpolate land.sgy out.sgy --gather none --axis sx,sy,gx,gy --workers 1",
            write_land(2 * copies),
            "lines in 5D",
        ),
        (
            "interpolate land.sgy out.sgy --gather none --axis mx,my,hx,hy "
            "--spacing 50,100,200,200 --workers 1",
            write_land(2 * copies),
            "lines onto a 5D grid",
        ),
    ]


def growth(rates):
    sizes = {"small": 2, "large": 20}
    for size, copies in sizes.items():
        os.mkdir(size)
        with chdir(size):
            loads = workloads(copies)

    def cost(command, size):
        with chdir(size):
            return run(f"seisrobust {command} -q --overwrite")

    for command, traces, growing in loads:
        cost(command, "small")  # compiles the kernels
        small, large = (cost(command, size) for size in sizes)
        name = f"{command.split()[0]}, more {growing}"
        yield f"{name}: time for ten times the traces", large[0] / small[0], "<=", 15
        yield f"{name}: memory for ten times the traces", large[1] / small[1], "<=", 1.5
        rates[name] = 0.9 * traces / (large[0] - small[0])


def flow():
    steps = {
        'condition: {band: "4,90"}': "condition --band 4,90",
        "denoise: {}": "denoise",
        "denoise: {config: random}": "denoise --config random",
        "condition: {tpow: 1}": "condition --tpow 1",
    }
    Path("flow.yaml").write_text("steps:\n" + "".join(f"  - {each}\n" for each in steps))
    costs, rest = [], "-q --overwrite --workers 2"
    for copies in (2, 20, 200):  # the first compiles the kernels
        write_copies("0.sgy", "shot-swell", "fldr", copies)
        costs.append(run(f"seisrobust run flow.yaml 0.sgy flow.sgy {rest}", rounds=2))
    apart = sum(
        run(f"seisrobust {line} {at}.sgy {at + 1}.sgy {rest}", rounds=2)[2]
        for at, line in enumerate(steps.values())
    )
    yield "flow of four steps: processor time over its commands'", costs[2][2] / apart, "<=", 1
    yield "flow: memory for ten times the traces", costs[2][1] / costs[1][1], "<=", 1.2
    yield "flow: outputs that differ", not filecmp.cmp("flow.sgy", "4.sgy", shallow=False), "<=", 0


def large_file():
    write_copies("large.sgy", "shot", "fldr", 2672, stretch=2)
    Path("out.sgy").touch()
    os.sync()
    copies, sorts = [], []
    for _ in range(3):
        for costs, command in (
            (copies, "cp --reflink=never large.sgy out.sgy"),
            (sorts, "seisrobust sort large.sgy out.sgy --by tracf,fldr"),
        ):
            os.remove("out.sgy")
            os.sync()
            costs.append(run(command))
    (copy, *_), (seconds, megabytes, _) = np.min(copies, axis=0), np.min(sorts, axis=0)
    yield f"sort of 2 GB: time over cp's {copy:.1f} s", seconds / copy, "<=", 12
    yield "sort of 2 GB: memory (MB)", megabytes, "<=", 500
    yield "qc of 2 GB: memory (MB)", run("seisrobust qc large.sgy")[1], "<=", 500


def start_up():
    write_copies("one.sgy", "shot-swell", "fldr", 1)
    yield "seisrobust --help (s)", run("seisrobust --help", rounds=5)[0], "<=", 0.6
    yield (
        "denoise of one gather, start to end (s)",
        run("seisrobust denoise one.sgy out.sgy -q --overwrite", rounds=5)[0],
        "<=",
        4,
    )


def main():
    missed, rates = [], {}
    common.print_heading("Measure", "Found", "Bound")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for trial in (workers(), growth(rates), flow(), large_file(), start_up()):
            if sys.argv[1:] and trial.__name__ not in sys.argv[1:]:
                continue
            for name, found, sense, bound in trial:
                common.print_row(name, f"{found:.3g}", f"{sense} {bound}")
                missed += [name] * bool(found < bound if sense == ">=" else found > bound)
    common.print_heading("Command", "Traces a second on one core")
    for name, rate in rates.items():
        common.print_row(name, f"{float(f'{rate:.2g}'):,.0f}")
    return f"Missed: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
