"""Cut a record for each shot out of the pieces of one receiver's continuous recording."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.core import fft
from seisrobust.operators.blending import Blending

_SAME_GRID = 1e-3  # of a sample


def cut(
    pieces: Array, firsts: Array, starts: Array, samples: int, pilot: Array | None = None
) -> tuple[Array, bool]:
    """The records, and whether pieces that overlap held different samples.

    Pieces begin at `firsts`, in order, and shots at `starts`, both in samples. Where pieces
    overlap the later one counts. Records are correlated with a vibrator's `pilot`.
    """
    listened = samples + (0 if pilot is None else len(pilot) - 1)
    records, differ = np.zeros((len(starts), listened), np.float32), False
    phases = np.round(firsts / _SAME_GRID) % round(1 / _SAME_GRID) * _SAME_GRID
    ends = np.minimum(firsts + pieces.shape[1], np.append(firsts[1:], np.inf))
    for phase in np.unique(phases):  # a recorder that restarts may sample between its old samples
        blending = Blending(starts - phase, listened, pieces.shape[1])
        held = np.zeros(blending.data_shape, np.float32)
        spared = np.zeros(0, np.float32)
        for at in np.flatnonzero(phases == phase):
            kept = int(np.ceil(ends[at] - firsts[at] - _SAME_GRID))
            if len(spared) and abs(ends[at - 1] - firsts[at]) < _SAME_GRID:
                differ |= energy(spared - pieces[at, : len(spared)]) > 1e-4 * energy(spared)
            _place(pieces[at, :kept], round(firsts[at] - phase), blending.segments, held)
            spared = pieces[at, kept:]
        records += blending.adjoint(held)
    return (records if pilot is None else _correlated(records, pilot, samples)), differ


def _place(piece: Array, first: int, segments: Array, held: Array) -> None:
    segment, at = divmod(first, held.shape[1])
    head, rest = np.split(piece, [held.shape[1] - at])
    held[segments == segment, at : at + len(head)] = head
    held[segments == segment + 1, : len(rest)] = rest


def _correlated(records: Array, pilot: Array, samples: int) -> Array:
    """Scaled so that an echo of the pilot becomes a wavelet whose peak is the echo's strength."""
    fourier = fft.planned((len(records), length := fft.fast_length(records.shape[1])))
    spectrum = fourier.forward_padded(records)
    spectrum *= np.fft.rfft(pilot / energy(pilot) / length, length).conj()
    return fourier.inverse()[:, :samples].copy()
