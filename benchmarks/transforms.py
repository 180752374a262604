"""What our own short FFT is worth: python -m benchmarks.transforms

It times whole commands as they are, and with FFTW in place of the vector lanes: first in the f-k
threshold of `deblend`, and then in every short-time transform as well. FFTW gets batched plans on
reused buffers. The results of the two are compared, so that both are known to do the same work.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import segyio

from benchmarks import common
from seisrobust.core import fft
from seisrobust.core.short_time import sine_taper
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.jobs.synth import events
from seisrobust.kernels import frames
from seisrobust.kernels.jit import kernel

_TURNS = 3
_ROWS = 4  # traces in a batch, whose windows stay in the cache


@kernel
def _shrink(parts, powers):
    for row in parts:
        for n in range(len(powers)):
            power = row[2 * n] ** 2 + row[2 * n + 1] ** 2 + np.float32(1e-30)
            gain = max(np.float32(1) - powers[n] / power, np.float32(0))
            row[2 * n] *= gain
            row[2 * n + 1] *= gain


def _threshold(frame, cube, powers, out, live):
    powers = np.tile(powers, frame.time_windows)
    out[:] = frame.filter(
        cube, lambda column: _shrink(column.reshape(-1, len(powers)).view(np.float32), powers)
    )


@kernel
def _cut(padded, tapers, windows):
    hop = windows.shape[2] // 2
    for x, w in np.ndindex(len(padded), windows.shape[1]):
        source, target, taper = padded[x, w * hop :], windows[x, w], tapers[x]
        for t in range(2 * hop):
            target[t] = source[t] * taper[t]


@kernel
def _overlap(windows, tapers, padded):
    hop = windows.shape[2] // 2
    for x, w in np.ndindex(len(padded), windows.shape[1]):
        target, source, taper = padded[x, w * hop :], windows[x, w], tapers[x]
        for t in range(2 * hop):
            target[t] += source[t] * taper[t]


@kernel
def _to_parts(spectra, turns, low, first, parts):
    for x, f in np.ndindex(len(turns), len(parts)):
        real, imaginary, turn = parts[f, 0, first + x], parts[f, 1, first + x], turns[x, low + f]
        for w in range(len(real)):
            value = spectra[x, w, low + f] * turn
            real[w], imaginary[w] = value.real, value.imag


@kernel
def _from_parts(parts, turns, low, first, spectra):
    spectra[:] = 0
    for x, f in np.ndindex(len(turns), len(parts)):
        real, imaginary, turn = parts[f, 0, first + x], parts[f, 1, first + x], turns[x, low + f]
        for w in range(len(real)):
            spectra[x, w, low + f] = complex(real[w], imaginary[w]) * turn.conjugate()


def _set_up(framed, windows):
    hop, late = len(framed.plan.roots), framed.fractions[:, None]
    tapers = np.sin(np.pi * (np.arange(2 * hop) + 0.5 - late) / (2 * hop)).astype(np.float32)
    turns = np.exp(np.float32(np.pi / hop) * 1j * (late * np.arange(hop + 1)).astype(np.float32))
    turns /= np.linalg.norm(sine_taper(2 * hop))
    padded = np.zeros((len(late), (windows + 2) * hop), np.float32)
    return fft.planned((_ROWS, windows, 2 * hop)), tapers, turns, padded


def _analyse(traces, framed, low, parts):
    fourier, tapers, turns, padded = _set_up(framed, parts.shape[3])
    _pad_all(traces, framed.leads, framed.mirrored, padded)
    for first in range(0, len(traces), _ROWS):
        rows = slice(first, first + _ROWS)
        _cut(padded[rows], tapers[rows], fourier.signal)
        _to_parts(fourier.forward(), turns[rows], low, first, parts)


def _synthesise(parts, framed, low, traces):
    fourier, tapers, turns, padded = _set_up(framed, parts.shape[3])
    tapers /= 2
    for first in range(0, len(traces), _ROWS):
        rows = slice(first, first + _ROWS)
        _from_parts(parts, turns[rows], low, first, fourier.spectrum)
        _overlap(fourier.inverse(), tapers[rows], padded[rows])
    _unpad(padded, framed.leads, traces)


@kernel
def _pad_all(traces, leads, mirrored, padded):
    for x in range(len(traces)):
        frames._pad(traces[x], leads[x], mirrored, padded[x])


@kernel
def _unpad(padded, leads, traces):
    for x in range(len(traces)):
        trace, inside = traces[x], padded[x, leads[x] :]
        for t in range(len(trace)):
            trace[t] = inside[t]


def _command(variant, words):
    from seisrobust.cli.main import main

    if variant != "lanes":
        WindowedFourier.threshold = _threshold
    if variant == "fftw":
        frames.analyse, frames.synthesise = _analyse, _synthesise
    sys.argv[1:] = words
    main()


def _timed(variant, line):
    started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", __spec__.name, variant, *line.split()], check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - started


def main():
    common.print_heading("deblend", "Lanes (s)", "FFTW in f-k", "FFTW throughout", "Agreement (dB)")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, line in _jobs(folder):
            seconds, results = [], []
            for variant in ("lanes", "fk", "fftw"):
                run = f"{line} {folder}/out.sgy --workers 1 --overwrite --quiet"
                seconds.append(min(_timed(variant, run) for _ in range(_TURNS)))
                with segyio.open(folder / "out.sgy", ignore_geometry=True) as file:
                    results.append(file.trace.raw[:])
            agreement = common.snr(results[0], results[-1])
            common.print_row(name, *(f"{each:.1f}" for each in seconds), f"{agreement:.0f}")


def _jobs(folder):
    rng, shots = np.random.default_rng(0), np.arange(600)
    arrivals = np.hypot(np.linspace(0.3, 5.5, 14)[:, None], 0.004 * (shots - 300))
    clean = events(arrivals, rng.uniform(-1, 1, len(arrivals)), 1500)
    times = common.firing_times(rng, *clean.shape, fold=2)
    table = "".join(f"{shot + 1},{time:.6f}\n" for shot, time in enumerate(times))
    (folder / "times.csv").write_text("shot,time\n" + table)
    pseudo = common.pseudodeblended(clean, times).astype(np.float32)
    for name, receivers in (("Five receivers, each alone", 5), ("Twelve receivers together", 12)):
        path = str(folder / "in.sgy")
        segyio.tools.from_array2D(path, np.repeat(pseudo, receivers, axis=0), format=5)
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for row, (shot, receiver) in enumerate(np.ndindex(len(shots), receivers)):
                file.header[row] = {segyio.su.fldr: shot + 1, segyio.su.tracf: receiver + 1}
        yield name, f"deblend --times {folder}/times.csv {path}"


if __name__ == "__main__":
    _command(sys.argv[1], sys.argv[2:]) if sys.argv[1:] else main()
