"""Mains hum: sinusoids at multiples of about 50 or 60 Hz, which are steady but for a gain."""

import numpy as np

from seisrobust.arrays import Array, Mask, lower_median, power, spans
from seisrobust.core import fft
from seisrobust.core.gather import Gather
from seisrobust.core.windows import tapered
from seisrobust.kernels.smoothing import smooth

# Hz, and how far from those a generator may run.
_MAINS, _OFF = (50, 60), 1.0
_HARMONICS = 9  # at most
# Seconds over which mains holds its frequency.
_LONGEST = 8
_SHORTEST = 0.4  # seconds: in less, a line cannot be told from the spectrum around it
# Hz to each side that tell what the signal alone would give.
_FLANK = 8
_RESOLVED = 10  # frequencies that a flank must resolve: on a short record it is wider
_STRETCH = 0.1  # seconds that share a weight
# The power of the weights in the search. Steady hum is clearest under 1, and gained hum under 0.5.
_SEARCH = 0.75
# Times the flanks' power: on any trace, to prove hum; then on one trace, and on several in a row.
_PROOF, _ALONE, _TOGETHER = 60, 20, 5
_IN_A_ROW = 5  # traces
# Deviations from the common one, beyond which a trace has its own.
_OWN_FREQUENCY = 4
_QUIETEST = np.float32(1e-3)  # of a trace's mean power: quieter times get no more weight
_FAINTEST = 1e-9  # of a spectrum's mean power: a floor, so that rounding makes no line
_HIGHEST = 0.495  # cycles a sample: nearer to Nyquist a line has no phase to fit
_GAINS = np.arange(0, 3.1, 0.5)  # powers of time by which the record may have been multiplied
_ROUNDS = 3  # of weighing the quiet times, and fitting again


def hum(gather: Gather) -> tuple[Array, float] | None:
    """The hum and its fundamental, or None. It is exactly zero on the traces that have none."""
    traces, dt = gather.samples, gather.dt
    if traces.shape[1] * dt < _SHORTEST or 0.5 / dt < _MAINS[0] + _FLANK:
        return None
    total, hertz = None, 0.0
    for span, taper in tapered(traces.shape[1], round(_LONGEST / dt)):
        if found := _steady(traces[:, span], gather.recorded[:, span], gather.times[span], dt):
            part, hertz = found
            if total is None:
                total = np.zeros_like(traces)
            total[:, span] += taper * part
    return None if total is None else (total, hertz)


def _steady(traces: Array, recorded: Mask, times: Array, dt: float) -> tuple[Array, float] | None:
    """Find the clearest line; then in turn tune it, and fit each harmonic to what is left."""
    quiet = _weights(traces, recorded, dt)
    hertz, lines = _spectra(traces * quiet**_SEARCH, dt)
    fundamental, lead = _clearest_line(hertz, lines, dt)
    if not lead:
        return None
    gain = _gain(traces, quiet, times, lead * fundamental, dt)
    orders = sorted(_orders(fundamental, dt), key=lambda order: order != lead)
    frequencies = np.full(len(traces), fundamental)
    parts: dict[int, Array] = {}
    residual = traces.copy()
    for turn in range(1, _ROUNDS + 1):
        if turn > 1:
            quiet = _weights(residual, recorded, dt)
        # The gain goes on the waves. To divide the traces by a wrong one would upset the weights.
        matched = quiet * gain
        weights = matched * gain
        hertz, lines = _spectra(residual * matched, dt)
        proof = _PROOF / 2 * (turn == _ROUNDS)
        for order in orders:
            residual += parts.pop(order, 0)
            weighted = residual * matched
            scatter = _flanks(hertz, lines, order * fundamental)
            if order == lead:
                frequencies = _tuned(weighted, weights, times, frequencies * order, scatter) / order
            waves = _waves(frequencies * order, times)
            if (line := _line(weighted, weights, waves, scatter, proof)) is not None:
                parts[order] = line * gain * recorded
                residual -= parts[order]
    if not parts:
        return None
    return np.sum([*parts.values()], axis=0), float(np.median(frequencies))


def _gain(traces: Array, weights: Array, times: Array, hertz: float, dt: float) -> Array:
    """The power of time under which a line fits best. Hum is steady only before a gain."""
    weighted = traces * weights
    scatter = _flanks(*_spectra(weighted, dt), hertz)
    ages = np.abs(times) / np.abs(times).max()
    gains = (ages[:, None] ** _GAINS).astype(np.float32)
    turned = weighted * _waves(np.array([hertz]), times)
    fits = power(turned @ gains) / (weights @ gains**2 + 1e-30)
    proofs = (weights.sum(axis=1) / scatter) @ fits
    proofs[0] += _ALONE  # a gain must be proved, as a line must
    return np.asarray(gains[:, proofs.argmax()])


def _orders(fundamental: float, dt: float) -> range:
    return range(1, min(int(_HIGHEST / dt / fundamental), _HARMONICS) + 1)


def _clearest_line(hertz: Array, lines: Array, dt: float) -> tuple[float, int]:
    """Its fundamental, and which harmonic it is; 0 if none proves hum."""
    best, fundamental, lead = float(_PROOF), 0.0, 0
    for mains in _MAINS:
        for order in _orders(mains, dt):
            inside = np.abs(hertz - order * mains) <= min(order * _OFF, _FLANK / 2)
            ratios = lines[:, inside] / _flanks(hertz, lines, order * mains)[:, None]
            if ratios.max(initial=0) > best:
                peak = np.maximum(ratios - _ALONE, 0).sum(axis=0).argmax()
                best, fundamental, lead = ratios.max(), hertz[inside][peak] / order, order
    return fundamental, lead


def _line(
    weighted: Array, weights: Array, waves: Array, scatter: Array, proof: float
) -> Array | None:
    """The `waves` fitted where they stand out, if anywhere by more than `proof`."""
    sums = np.einsum("xt,xt->x", weighted, waves.conj())
    ratios = power(sums) / scatter
    beside = np.median(ratios[spans(len(ratios), _IN_A_ROW)], axis=1)
    humming = (ratios > _ALONE) | (ratios > 2) & (beside > _TOGETHER)
    if not (humming.any() and ratios.max() > proof):
        return None
    # Least squares: near Nyquist the sine and the cosine are far from orthogonal.
    total, twice = weights.sum(axis=1), np.einsum("xt,xt->x", weights, waves.conj() ** 2)
    sizes = 2 * (total * sums - twice * sums.conj()) / (total**2 - power(twice) + 1e-30)
    sizes *= humming * (1 - 1 / ratios.clip(1))
    return np.asarray((sizes.astype(np.complex64)[:, None] * waves).real)


def _tuned(weighted: Array, weights: Array, times: Array, hertz: Array, scatter: Array) -> Array:
    """A Newton step to one frequency for all traces but those that clearly have their own."""
    shares = weights / (weights.sum(axis=1, keepdims=True) + 1e-30)
    centred = (times - (shares @ times)[:, None]).astype(np.float32)
    turns = _waves(hertz, times).conj()
    turned = weighted * turns
    sums = turned.sum(axis=1)
    # Under uneven weights the line's image at minus its frequency would pass for a drift.
    image = sums.conj()[:, None] * shares * turns**2
    slopes = np.einsum("xt,xt->x", turned - image, centred)
    spread = (shares * centred**2).sum(axis=1) * (2 * np.pi) ** 2
    curvature = power(sums) * spread + 1e-30
    own = hertz + 2 * np.pi * (sums.conj() * slopes).imag / curvature
    clear = power(sums) > _ALONE * scatter
    if not clear.any():
        return hertz
    precision = 2 * curvature / scatter
    common = np.average(own, weights=precision * clear)
    return np.where(clear & ((own - common) ** 2 * precision > _OWN_FREQUENCY**2), own, common)


def _waves(hertz: Array, times: Array) -> Array:
    distinct, slots = np.unique(hertz, return_inverse=True)
    return np.exp(2j * np.pi * np.outer(distinct, times)).astype(np.complex64)[slots]


def _weights(traces: Array, recorded: Mask, dt: float) -> Array:
    """One over the local power, of the trace's slope: swell must not count."""
    count, samples = traces.shape
    size = max(round(_STRETCH / dt), 1)
    slopes = np.zeros((count, -(-samples // size), size), np.float32)
    np.subtract(traces[:, 1:], traces[:, :-1], out=slopes.reshape(count, -1)[:, 1:samples])
    local = smooth(np.einsum("xwt,xwt->xw", slopes, slopes)[None], 1, 0.5)[0]
    floor = _QUIETEST * local.mean(axis=1, keepdims=True) + np.float32(1e-20)
    return np.repeat(floor / (local + floor), size, axis=1)[:, :samples] * recorded


def _spectra(traces: Array, dt: float) -> tuple[Array, Array]:
    length = fft.fast_length(2 * traces.shape[1])
    spectra = fft.planned((len(traces), length)).forward_padded(traces)
    lines = power(spectra)
    lines += np.float32(_FAINTEST / lines.shape[1]) * np.einsum("xf->x", lines)[:, None]
    return np.fft.rfftfreq(length, dt), lines


def _flanks(hertz: Array, lines: Array, centre: float) -> Array:
    """The mean power on the stronger side, so that the edge of a band is no line."""
    flank = max(_FLANK, 2 * _RESOLVED * hertz[1])
    below, at, above = np.searchsorted(hertz, [centre - flank, centre, centre + flank])
    sides = [lower_median(side) for side in (lines[:, below:at], lines[:, at:above]) if side.size]
    return np.max(sides, axis=0) / np.log(2) + 1e-30
