"""seisrobust beside PyLops, warm and on one thread: python -m benchmarks.speed [FIELD_FOLDER]

PyLops gets the best of several set-ups, with the fewest iterations that come within 0.3 dB of its
best S/N. Then each default is timed alone. Exits with status 1 if a ratio is missed.
"""

import itertools
import logging
import os
import sys
import time
from functools import partial

import numpy as np
import pylops
from pylops.signalprocessing import FFT, FFT2D, Fredholm1, Patch2D, Radon2D, patch2d_design
from threadpoolctl import threadpool_limits

import seisrobust
from benchmarks import common
from seisrobust.jobs.synth import DT
from seisrobust.operators import fft

_ITERATIONS = 15, 25, 40, 60, 100
_PATCHES = ((20, 80), (32, 80)), ((20, 40), (32, 48))  # each with the size of its FFT
_FLOORS = 0.01, 0.003  # the last threshold, as a share of the first


def race(ours, peer, rounds):
    """Each one's best time and last result. They take turns, so both see the same machine."""
    best, results = [np.inf, np.inf], [ours(), peer()]
    for _ in range(rounds):
        for side in (0, 0, 0, 1):
            started = time.perf_counter()
            results[side] = (ours, peer)[side]()
            best[side] = min(best[side], time.perf_counter() - started)
    return best, results


def patched_fk(acquisition, recorded, shape, window, sizes):
    """FISTA on overlapping f-k patches. Building it and finding its step are not timed."""
    overlap, spectrum = (window[0] // 2, window[1] // 2), (sizes[0], sizes[1] // 2 + 1)
    dims = patch2d_design(shape, window, overlap, spectrum)[1]
    fourier = FFT2D(window, nffts=sizes, real=True, engine="scipy", dtype="float32")
    patches = Patch2D(fourier.H, dims, shape, window, overlap, spectrum, tapertype="cosine")
    operator, recorded = acquisition @ patches, recorded.ravel()
    step = 1 / abs((operator.H @ operator).eigs(1, niter=5, ncv=5, tol=5e-2)[0])
    peak = float(np.abs(operator.H @ recorded).max())

    def solve(iterations, floor):
        options = {"eps": peak, "alpha": step, "decay": np.geomspace(1, floor, iterations)}
        model = pylops.optimization.sparsity.fista(operator, recorded, niter=iterations, **options)[
            0
        ]
        return np.real(patches @ model).reshape(shape)

    return solve


def best_peer(acquisition, recorded, clean, score):
    tried = []
    for window, sizes in _PATCHES:
        solve = patched_fk(acquisition, recorded, clean.shape, window, sizes)
        for setup in itertools.product(_ITERATIONS, _FLOORS):
            started = time.perf_counter()
            result = solve(*setup)
            tried.append((time.perf_counter() - started, score(result), partial(solve, *setup)))
    enough = max(each[1] for each in tried) - 0.3
    return min((each for each in tried if each[1] >= enough), key=lambda each: each[0])[2]


def stored_kernel(offsets, slownesses, samples):
    """Over the same band as ours, and with as little padding."""
    length = 1728
    hertz = np.fft.rfftfreq(length, DT)
    kernel = np.exp(-2j * np.pi * hertz[:, None, None] * np.outer(offsets, slownesses))
    to_model, to_data = (
        FFT((samples, len(each)), axis=0, nfft=length, real=True, engine="scipy", dtype="float32")
        for each in (slownesses, offsets)
    )
    return to_data.H @ Fredholm1(kernel.astype(np.complex64), dtype="complex64") @ to_model


def deblending(clean):
    times = common.firing_times(np.random.default_rng(0), *clean.shape, fold=2)
    pseudo = common.pseudodeblended(clean, times)
    blending = pylops.waveeqprocessing.BlendingContinuous(
        clean.shape[1], 1, len(clean), DT, times, dtype="complex64"
    )
    peer = best_peer(blending, blending @ clean.ravel(), clean, partial(common.snr, clean))
    best, results = race(lambda: seisrobust.deblend(pseudo, DT, times), peer, rounds=2)
    return best, [common.snr(clean, result) for result in results]


def interpolation(shot):
    clean = shot[:, 380:]  # below the direct wave, and a whole number of the peer's patches
    live = common.one_in(np.random.default_rng(0), len(clean), 2)
    sampling = pylops.Restriction(clean.shape, np.flatnonzero(live), axis=0, dtype="complex64")

    def score(result):
        return common.snr(clean, np.where(live[:, None], clean, result))

    peer, gappy = best_peer(sampling, clean[live], clean, score), clean * live[:, None]
    best, results = race(lambda: seisrobust.interpolate(gappy, DT), peer, rounds=2)
    return best, [score(each) for each in results]


def radon(kind):
    times, offsets = np.arange(1500) * DT, np.arange(120) * 25.0
    if kind == "linear":
        slownesses = np.linspace(-2e-4, 2e-4, 121)
        ours = seisrobust.FourierRadon.linear(offsets, slownesses, len(times), DT)
        peer = stored_kernel(offsets, slownesses, len(times))
    else:
        velocities = np.linspace(1500, 4500, 121)
        ours = seisrobust.HyperbolicRadon(offsets, velocities, len(times), DT)
        unitless = velocities * (DT / 25) ** 2
        options = {"centeredh": False, "engine": "numba", "dtype": "float32"}
        peer = Radon2D(times, offsets, unitless, kind="hyperbolic", **options)
    model = np.random.default_rng(0).standard_normal(ours.model_shape, np.float32)
    pair = lambda: ours.adjoint(ours.forward(model)), lambda: peer.H @ (peer @ model.ravel())
    return race(*pair, rounds=10)[0], None


def throughput(shot, cmp):
    rng = np.random.default_rng(0)
    times = common.firing_times(rng, *shot.shape, fold=2)
    pseudo, gappy = (
        common.pseudodeblended(shot, times),
        shot * common.one_in(rng, len(shot), 2)[:, None],
    )
    jobs = {
        "deblend": (pseudo, partial(seisrobust.deblend, times=times)),
        "denoise": (shot, seisrobust.denoise),
        "denoise --config random": (shot, partial(seisrobust.denoise, config="random")),
        "denoise --config ground-roll": (shot, partial(seisrobust.denoise, config="ground-roll")),
        "interpolate": (gappy, seisrobust.interpolate),
        "demultiple": (
            cmp,
            partial(seisrobust.demultiple, offsets=68 + 175 * np.arange(len(cmp)), cut=0.1),
        ),
    }
    logging.disable()
    common.print_heading("Command", "MB/s a core", "2D FFT pairs")
    for name, (data, process) in jobs.items():
        plan = fft.planned(tuple(map(fft.fast_length, data.shape)), axes=(0, 1))
        pair = lambda: (plan.forward(), plan.inverse())  # noqa: B023, E731
        (floor, seconds), _ = race(pair, partial(process, data, DT), rounds=3)
        common.print_row(f"`{name}`", f"{4e-6 * data.size / seconds:.1f}", round(seconds / floor))


def main():
    folder = (sys.argv[1:] or [os.environ.get("SEISROBUST_FIELD_DATA")])[0]
    recorded = partial(common.field, folder)
    trials = {
        "Frequency-domain Radon": (2, lambda: radon("linear")),
        "Hyperbolic Radon": (4, lambda: radon("hyperbolic")),
    }
    if folder:
        trials["Deblend, Viking channel"] = 60, lambda: deblending(recorded("viking-channel.sgy"))
        trials["Interpolate, Gulf shot"] = 80, lambda: interpolation(recorded("gulf-shot.sgy"))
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
    if folder:
        throughput(recorded("gulf-shot.sgy")[:, 400:], recorded("gulf-cmp-nmo.su")[:, 450:])
    return f"Missed: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
