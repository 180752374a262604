"""seisrobust beside its peers, warm and on one thread: python -m benchmarks.speed [FIELD_FOLDER]

PyLops gets the best of several set-ups, with the fewest iterations that come within 0.3 dB of its
best S/N. Then each default is timed alone. Exits with status 1 if a ratio falls under its
bound, which is about a third of what a healthy product gives, or if the peer has the better S/N.
"""

import itertools
import logging
import os
import sys
from functools import partial

import numpy as np
import pylops
from pylops.signalprocessing import FFT, FFT2D, Fredholm1, Patch2D, Radon2D, patch2d_design
from threadpoolctl import threadpool_limits

import seisrobust
from benchmarks import common, volumes
from benchmarks.common import race
from seisrobust.core import fft
from seisrobust.jobs.synth import DT

_PATCHES = ((20, 80), (32, 80)), ((20, 40), (32, 48))  # each with the size of its FFT


def best_peer(acquisition, recorded, clean, score):
    """FISTA on overlapping f-k patches."""

    def patched(window, sizes):
        overlap, spectrum = (window[0] // 2, window[1] // 2), (sizes[0], sizes[1] // 2 + 1)
        dims = patch2d_design(clean.shape, window, overlap, spectrum)[1]
        fourier = FFT2D(window, nffts=sizes, real=True, engine="scipy", dtype="float32")
        patches = Patch2D(
            fourier.H, dims, clean.shape, window, overlap, spectrum, tapertype="cosine"
        )
        return common.fista(acquisition, patches, recorded, clean.shape)

    return common.tuned(common.fista_setups(itertools.starmap(patched, _PATCHES)), score)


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
    blending = common.peer_blending(times, clean.shape[1])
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
    common.print_heading("Command", "MB/s a core", "2D FFT pairs")
    for name, (data, process) in jobs.items():
        plan = fft.planned(tuple(map(fft.fast_length, data.shape)), axes=(0, 1))
        pair = lambda: (plan.forward(), plan.inverse())  # noqa: B023, E731
        (floor, seconds), _ = race(pair, partial(process, data, DT), rounds=3)
        common.print_row(f"`{name}`", f"{4e-6 * data.size / seconds:.1f}", round(seconds / floor))


def main():
    folder = (sys.argv[1:] or [os.environ.get("SEISROBUST_FIELD_DATA")])[0]
    recorded = partial(common.field, folder)
    logging.disable()
    trials = {
        "Frequency-domain Radon": (1.2, lambda: radon("linear")),
        "Hyperbolic Radon": (1.5, lambda: radon("hyperbolic")),
        "Deblend, carpet": (3, volumes.carpet),
        f"5D, beside {volumes.five_d_peer()}": (1, volumes.five_dimensions),
    }
    if folder:
        trials["Deblend, Viking channel"] = 6, lambda: deblending(recorded("viking-channel.sgy"))
        trials["Interpolate, Gulf shot"] = 15, lambda: interpolation(recorded("gulf-shot.sgy"))
    else:
        print("Skipping deblending and interpolation: SEISROBUST_FIELD_DATA is not set.")
    common.print_heading("Task", "seisrobust", "Peer", "Ratio", "Bound", "S/N", "Peer's S/N")
    missed = []
    for name, (needed, trial) in trials.items():
        (ours, peer), scores = trial()
        quality = [f"{score:.1f} dB" for score in scores] if scores else ["", ""]
        common.print_row(
            name, f"{ours:.3f} s", f"{peer:.3f} s", f"{peer / ours:.1f}", needed, *quality
        )
        missed += [name] * bool(peer / ours < needed or (scores and scores[0] < scores[1]))
    if folder:
        throughput(recorded("gulf-shot.sgy")[:, 400:], recorded("gulf-cmp-nmo.su")[:, 450:])
    return f"Missed: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
