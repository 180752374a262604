"""Spoiling clean data, scoring results and printing tables."""

from pathlib import Path

import numpy as np

from seisrobust import Blending
from seisrobust.arrays import energy
from seisrobust.jobs.synth import DT
from seisrobust.qc.measures import decibels
from seisrobust.segy.reader import SeismicFile


def field(folder, name):
    file = SeismicFile(Path(folder) / name)
    return file.read(np.arange(file.traces)).samples()


def snr(clean, estimate):
    return decibels(energy(clean), energy(clean - estimate))


def firing_times(rng, shots, samples, fold):
    """On whole samples, `fold` shots to a record length, dithered by half an interval."""
    starts = np.round((np.arange(shots) + rng.uniform(-0.5, 0.5, shots)) * samples / fold)
    return (starts - starts.min()) * DT


def pseudodeblended(clean, times):
    blending = Blending(times / DT, clean.shape[1])
    return blending.adjoint(blending.forward(clean))


def one_in(rng, count, every):
    """A mask that keeps one trace, at random, of each `every`."""
    return rng.permuted(np.tile(np.arange(every) == 0, (count // every, 1)), axis=1).ravel()


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells):
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))
