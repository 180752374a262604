"""The strongest dispersion curve on a phase-shift scan, by dynamic programming."""

import numpy as np

from seisrobust.arrays import Array, power
from seisrobust.core.windows import tapered
from seisrobust.machine import require_memory

_SUBARRAY = 24  # traces that are stacked in phase: more resolve modes, fewer bear changing ground
_WHITENING = 0.25  # power of a frequency's power that it is divided by: more lifts weak ones
_BLUR = 0.02  # of the band, over which a ridge is smoothed: more flattens the dispersion


def ridge(
    spectra: Array, omegas: Array, distances: Array, slownesses: tuple[float, float]
) -> Array:
    """The k(ω) that gathers most energy, of those whose group and phase lie within `slownesses`."""
    from scipy.ndimage import gaussian_filter1d  # slow to import

    least, most = slownesses
    spans = [span for span, _ in tapered(len(distances), _SUBARRAY)]
    aperture = max(np.ptp(distances[span]) for span in spans)
    stride = max(round(np.pi / (least * aperture) / (omegas[1] - omegas[0]) / 2), 1)
    some = slice(None, None, min(stride, len(omegas) // 4))
    scanned = omegas[some]
    apart = scanned[1] - scanned[0]
    step = min(np.pi / (4 * aperture), least * apart / 2)
    needed = most * scanned[-1] / step * 16 * len(omegas)
    require_memory(needed, "this range of velocities", "raise solver.slowest")

    wavenumbers = np.arange(0, most * scanned[-1] + step, step)
    even = (spectra / (power(spectra).mean(axis=0) + np.float32(1e-20)) ** _WHITENING)[:, some]
    phases = np.exp(1j * np.outer(distances, wavenumbers)).astype(np.complex64)
    scores = np.sum([power(even[span].T @ phases[span]) for span in spans], axis=0)
    scores[wavenumbers < least * scanned[:, None]] = -np.inf

    path = _path(scores, round(least * apart / step), round(most * apart / step))
    slopes = gaussian_filter1d(np.diff(path) * step, max(_BLUR * len(path), 1), mode="nearest")
    curve = np.concatenate([[0], np.cumsum(slopes)])
    return np.interp(omegas, scanned, curve + np.median(wavenumbers[path] - curve))


def _path(scores: Array, least: int, most: int) -> Array:
    """A column for each row, each from `least` to `most` beyond the last. Spoils the scores."""
    from scipy.ndimage import maximum_filter1d

    width = most - least + 1
    for n in range(1, len(scores)):
        padded = np.pad(scores[n - 1], (most, 0), constant_values=-np.inf)
        scores[n] += maximum_filter1d(padded, width, origin=-(width // 2))[: scores.shape[1]]
    path = [int(scores[-1].argmax())]
    for row in scores[-2::-1]:
        start = max(path[-1] - most, 0)
        path.append(start + int(row[start : max(path[-1] - least, 0) + 1].argmax()))
    return np.array(path[::-1])
