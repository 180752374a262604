"""seisrobust beside PyLops, warm and on one thread: python -m benchmarks.speed [FIELD_FOLDER]

Exits with status 1 if a ratio is missed. PyLops is set up as in its deblending tutorial.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pylops
from pylops.signalprocessing import FFT2D, FourierRadon2D, Patch2D, Radon2D, patch2d_design

import seisrobust
from benchmarks import common
from seisrobust.jobs.synth import DT
from seisrobust.segy.reader import SeismicFile

_ITERATIONS = 60
_TRADE_OFF = 0.03  # of the peak: the tutorial has 5, on data that peaks at 169


def race(ours, peer, rounds):
    """Each one's best time and last result. They take turns, so both see the same machine."""
    best, results = [np.inf, np.inf], [ours(), peer()]
    for _ in range(rounds):
        for side in (0, 0, 0, 1):
            started = time.perf_counter()
            results[side] = (ours, peer)[side]()
            best[side] = min(best[side], time.perf_counter() - started)
    return best, results


def patched_fk(acquisition, recorded, shape, trade_off):
    """FISTA on overlapping f-k patches. Building it and finding its step are not timed."""
    window, overlap, spectrum = (20, 80), (10, 40), (128, 65)
    dims = patch2d_design(shape, window, overlap, spectrum)[1]
    fourier = FFT2D(window, nffts=(128, 128), real=True)
    patches = Patch2D(fourier.H, dims, shape, window, overlap, spectrum, tapertype="hanning")
    operator = acquisition @ patches
    step = 1 / abs((operator.H @ operator).eigs(1, niter=5, ncv=5, tol=5e-2)[0])
    decay = (np.exp(-0.05 * np.arange(_ITERATIONS)) + 0.2) / 1.2

    def solve():
        options = {"niter": _ITERATIONS, "eps": trade_off, "alpha": step, "decay": decay}
        model = pylops.optimization.sparsity.fista(operator, recorded.ravel(), **options)[0]
        return np.real(patches @ model).reshape(shape)

    return solve


def deblending(clean):
    times = common.firing_times(np.random.default_rng(0), *clean.shape, fold=2)
    pseudo = common.pseudodeblended(clean, times)
    blending = pylops.waveeqprocessing.BlendingContinuous(
        clean.shape[1], 1, len(clean), DT, times, dtype="complex128"
    )
    peer = patched_fk(
        blending, blending @ clean.ravel(), clean.shape, _TRADE_OFF * np.abs(clean).max()
    )
    best, results = race(lambda: seisrobust.deblend(pseudo, DT, times), peer, rounds=2)
    return best, [common.snr(clean, result) for result in results]


def interpolation(shot):
    clean = shot[:, 380:]  # below the direct wave, and a whole number of the peer's patches
    live = common.one_in(np.random.default_rng(0), len(clean), 2)
    sampling = pylops.Restriction(clean.shape, np.flatnonzero(live), axis=0, dtype="complex128")
    peer = patched_fk(sampling, clean[live], clean.shape, _TRADE_OFF * np.abs(clean).max())
    gappy = clean * live[:, None]
    best, results = race(lambda: seisrobust.interpolate(gappy, DT), peer, rounds=1)
    return best, [common.snr(clean, np.where(live[:, None], clean, each)) for each in results]


def radon(kind):
    times, offsets = np.arange(1500) * DT, np.arange(120) * 25.0
    if kind == "linear":
        slownesses = np.linspace(-2e-4, 2e-4, 121)
        ours = seisrobust.FourierRadon.linear(offsets, slownesses, len(times), DT)
        peer = FourierRadon2D(times, offsets, slownesses, 2048, engine="numba", dtype="float32")
    else:
        velocities = np.linspace(1500, 4500, 121)
        ours = seisrobust.HyperbolicRadon(offsets, velocities, len(times), DT)
        unitless = velocities * (DT / 25) ** 2
        options = {"centeredh": False, "engine": "numba", "dtype": "float32"}
        peer = Radon2D(times, offsets, unitless, kind="hyperbolic", **options)
    model = np.random.default_rng(0).standard_normal(ours.model_shape, np.float32)
    pair = lambda: ours.adjoint(ours.forward(model)), lambda: peer.H @ (peer @ model)
    return race(*pair, rounds=10)[0], None


def main():
    folder = (sys.argv[1:] or [os.environ.get("SEISROBUST_FIELD_DATA")])[0]

    def recorded(name):
        file = SeismicFile(Path(folder) / name)
        return file.read(np.arange(file.traces)).samples()

    trials = {
        "Frequency-domain Radon": (50, lambda: radon("linear")),
        "Hyperbolic Radon": (4, lambda: radon("hyperbolic")),
    }
    if folder:
        trials["Deblend, Viking channel"] = 50, lambda: deblending(recorded("viking-channel.sgy"))
        trials["Interpolate, Gulf shot"] = 30, lambda: interpolation(recorded("gulf-shot.sgy"))
    else:
        print("Skipping deblending and interpolation: SEISROBUST_FIELD_DATA is not set.")
    common.print_heading("Task", "seisrobust", "PyLops", "Ratio", "Needed", "S/N", "PyLops S/N")
    missed = []
    for name, (needed, trial) in trials.items():
        (ours, peer), scores = trial()
        quality = [f"{score:.1f} dB" for score in scores] if scores else ["", ""]
        common.print_row(
            name, f"{ours:.3f} s", f"{peer:.3f} s", f"{peer / ours:.1f}", needed, *quality
        )
        missed += [name] * (peer / ours < needed)
    return f"Missed: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
