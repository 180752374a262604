"""Deblending by inversion: alternate f-k coherency with projection onto the recording."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, energy
from seisrobust.estimates import tails, wavenumbers
from seisrobust.methods.projection import sources
from seisrobust.methods.projection.outliers import find_outliers, without_nyquist
from seisrobust.methods.projection.patches import Patch
from seisrobust.methods.projection.recording import Recording
from seisrobust.operators import shrinkage
from seisrobust.operators.blending import delayed
from seisrobust.operators.jit import kernel
from seisrobust.operators.smoothing import smooth
from seisrobust.operators.windowed_fourier import WindowedFourier

_MOMENTUM = np.float32(0.6)
_SPILL = 5  # samples
_QUIET = 0.1  # quantile over time of the noise power
# Times the noise power, for faint noise and for loud. More leaves weak arrivals unseparated.
_NOISE_SHARES, _NOISE_MARGINS = (0, 0.02, 0.2), (0.3, 1.5, 3)
_HEADROOM = 4  # times the peak power of a line in one window, that another shape may gather
_SOURCE_THRESHOLD = 0.07  # keeps what shots have in common, and none of how they differ
_FAVOUR = 0.1  # power of a time's weakness by which it gains: shrinkage slights weak arrivals
# When each step is taken, as shares of the iterations.
_NOISE_AT = 0, 0.25, 0.5, 0.75
_EXTEND_AT = 0.15, 0.3, 0.45, 0.6
_DESPIKE_AT = 0.3, 0.5
_ADAPT_AT = 0.4

Shape = tuple[int, int, int]


@dataclass(frozen=True)
class Deblended:
    shots: Array
    tail: int  # samples that were modelled after the end of each record
    last_threshold: float  # as a fraction of the largest coefficient
    had_spikes: bool


def solve(
    recording: Recording,
    patches: list[Patch],
    cells: Array,
    shapes: list[Shape],
    thresholds: Array,
    tail: int | None,
    stop_at_noise: bool,
    despike: bool,
) -> Deblended:
    """x ← m + Γᴴ (b − Γ m) / fold, where m is the coherent part of x under a falling threshold.

    Shot s lies in `cells`[s] of the patches. Cells with no shot follow the model freely; held at
    zero they would look like an edge in the wavefield. Windows take each of the `shapes` in turn.
    With no `tail` given, the model grows for as long as what it leaves over is coherent.
    """

    def is_due(*shares: float) -> bool:
        return turn in [int(share * len(thresholds)) for share in shares]

    state = _State(recording, patches, cells, tail or 0, despike)
    peak = state.find_peaks(shapes[0])
    turn, has_grown = 0, False
    while turn < len(thresholds):
        if is_due(*_NOISE_AT):
            noise = stop_at_noise * state.noise_threshold(shapes[0])
        if despike and is_due(*_DESPIKE_AT):
            state.distrust_spikes()
        if is_due(_ADAPT_AT):
            state.adapt(shapes[0], peak * _SOURCE_THRESHOLD**2)
        threshold = np.maximum(noise, np.float32(peak * thresholds[turn] ** 2))
        residual = state.step(shapes[turn % len(shapes)], turn, threshold)
        grew = tail is None and is_due(*_EXTEND_AT) and state.extend(residual, shapes[0][2])
        if grew and not has_grown and turn < _ADAPT_AT * len(thresholds):
            state.restart()  # a loud tail has by now been given to the wrong shots
            turn = -1
        turn, has_grown = turn + 1, has_grown or grew
    last = float(np.sqrt(threshold.max() / max(peak, 1e-30)))
    return Deblended(state.shots(), state.stop - recording.samples, last, state.had_spikes)


class _State:
    _continuous: Array
    _trusted: Mask
    _share: Array  # of a sample's residual that goes to each shot
    _own: Array | float  # how each shot differs from the coherent model
    had_spikes: bool
    peaks: Array  # the greatest power at each frequency

    def __init__(
        self, recording: Recording, patches: list[Patch], cells: Array, tail: int, despike: bool
    ) -> None:
        self._recording, self._patches, self._cells = recording, patches, cells
        self._gain, self._despike = np.ones(recording.samples + tail, np.float32), despike
        self._sources: Array | None = None
        self._start_span(0, recording.samples + tail)
        self.restart()

    def restart(self) -> None:
        self._model = np.zeros((self._patches[-1].cells.stop, len(self._gain)), np.float32)
        self._model[self._cells] = self._blending.adjoint(self._share * self._continuous)
        self._ahead = self._model.copy()

    def step(self, shape: Shape, turn: int, threshold: Array) -> Array:
        """Returns what the coherent part leaves unexplained in the recording."""
        model = self._coherent(self._ahead, shape, turn, threshold)
        shots = model[self._cells]
        self._own = 0 if self._sources is None else sources.apply(self._sources, shots)
        shots += self._own
        shots *= self._gain
        residual = self._continuous - self._blending.forward(shots)
        _add_to_cells(
            self._blending.adjoint(self._share * residual), self._gain, self._cells, model
        )
        _carry_on(model, self._model)
        self._model, self._ahead = model, self._model
        return residual

    def shots(self) -> Array:
        shots = (self._model[self._cells] + self._own) * self._gain
        if (late := self._recording.starts - self._recording.cuts).any():
            shots = delayed(shots, late)
        return shots[:, -self._first : self._recording.samples - self._first]

    def find_peaks(self, shape: Shape) -> float:
        """Of one line at a time, so that a threshold means the same however many a window spans."""
        cubes = (patch.of(self._model) for patch in self._patches)
        each = [wavenumbers.peak_powers(_frame(cube, (1, *shape[1:])), cube) for cube in cubes]
        self.peaks = np.max(each, axis=0) * shape[0]
        return float(np.max(each))

    def noise_threshold(self, shape: Shape) -> Array:
        """For each frequency, from the quieter times of the largest patch."""
        patch = max(self._patches, key=lambda patch: patch.live.sum())
        cube = patch.of(self._model)
        noise = np.quantile(
            wavenumbers.noise_power(_frame(cube, shape), cube, patch.live), _QUIET, 0
        )
        share = noise.mean() * patch.live.sum() * cube.shape[2] / (energy(cube) or 1)
        return noise * np.interp(share, _NOISE_SHARES, _NOISE_MARGINS)

    def distrust_spikes(self) -> None:
        shots = self._model[self._cells] * self._gain
        spikes, found = find_outliers(
            self._blending, self._continuous, self._recording.trusted, shots
        )
        self._trusted, self.had_spikes = (
            self._trusted & ~spikes,
            self.had_spikes or self._matter(found),
        )
        self._span(self._first, self.stop)

    def adapt(self, shape: Shape, threshold: float) -> None:
        """With the strong arrivals separated, learn how shots differ and which times are weak."""
        shots = self._model[self._cells]
        common = self._coherent(self._model, shape, 0, np.full(1, threshold))[self._cells]
        self._sources = sources.variations(shots, common)
        for each in (self._model, self._ahead):
            each[self._cells] -= sources.apply(self._sources, common)
        if shape[0] > 1:  # across lines, weak arrivals have support enough
            return
        level = smooth(np.mean(shots**2, axis=0)[:, None], 2 * shape[2] + 1, 0)[:, 0]
        gain = (level / (level.max() or 1)).clip(1e-3) ** (-_FAVOUR / 2)
        self._gain = (gain / np.median(gain)).astype(np.float32)
        self._model /= self._gain
        self._ahead /= self._gain
        self._span(self._first, self.stop)

    def extend(self, residual: Array, window: int) -> bool:
        recording, residual = self._recording, residual * self._trusted
        before, after = recording.room
        spans = (-before, self._first), (self.stop, recording.samples + after)
        more = [0, 0]
        for side, (first, stop) in enumerate(spans):
            if stop - first >= window:
                beyond = np.zeros((len(self._model), stop - first), np.float32)
                beyond[self._cells] = recording.blending(first, stop).adjoint(residual)
                outward = [patch.of(beyond)[..., :: 2 * side - 1] for patch in self._patches]
                more[side] = min(tails.coherent_length(outward, window), stop - first)
        if any(more):
            self._model, self._ahead = (
                np.pad(each, ((0, 0), more)) for each in (self._model, self._ahead)
            )
            self._gain, self._own = np.pad(self._gain, more, "edge"), 0
            self._start_span(self._first - more[0], self.stop + more[1])
        return any(more)

    def _start_span(self, first: int, stop: int) -> None:
        """Spikes are sought afresh, since a tail that was not modelled may have passed for some."""
        continuous, trusted = self._recording.continuous, self._recording.trusted
        self.had_spikes = False
        if self._despike:
            blending = self._recording.blending(first, stop)
            spikes, found = find_outliers(
                blending, continuous, trusted, blending.adjoint(continuous)
            )
            self.had_spikes = self._matter(found)
            if len(found) and blending.is_fractional:
                continuous = without_nyquist(continuous)
                spikes, _ = find_outliers(
                    blending, continuous, trusted, blending.adjoint(continuous)
                )
            trusted = trusted & ~spikes
        self._continuous, self._trusted = continuous, trusted
        self._span(first, stop)

    def _matter(self, spikes: Array) -> bool:
        """At the edge of a tile, the end of a shot that lies outside it can pass for a spike."""
        return bool(self._recording.wanted.flat[spikes].any())

    def _span(self, first: int, stop: int) -> None:
        self._first, self.stop = first, stop
        self._blending = self._recording.blending(first, stop)
        # A delay between samples spills past a shot's ends. Unless the shot counts there too, the
        # step overshoots and the iteration diverges.
        spill = _SPILL * self._blending.is_fractional
        powers = np.tile(np.pad(self._gain**2, spill, "edge"), (len(self._cells), 1))
        fold = self._recording.blending(first - spill, stop + spill).overlay(powers)
        self._share = self._trusted / np.maximum(fold, self._gain.min() ** 2)

    def _coherent(self, cells: Array, shape: Shape, turn: int, threshold: Array) -> Array:
        """`threshold` is a power at even steps from zero frequency to Nyquist."""
        frequencies = np.linspace(0, len(threshold) - 1, shape[2] // 2 + 1)
        powers = np.interp(frequencies, np.arange(len(threshold)), threshold).astype(np.float32)
        # No frequency above the last that can reach the threshold need be transformed.
        peaks = np.interp(
            np.linspace(0, 1, len(powers)), np.linspace(0, 1, len(self.peaks)), self.peaks
        )
        reach = np.flatnonzero(_HEADROOM * peaks > powers).max(initial=0) + 2
        powers = powers[: -(-reach // (step := len(powers) // 6 + 1)) * step]
        coherent = np.empty_like(cells)
        for patch in self._patches:
            frame = _frame(patch.of(cells), shape, turn, len(powers))
            by_window = np.tile(powers, frame.time_windows)
            shrink = partial(shrinkage.shrink, threshold=by_window, across_frequency=False)
            patch.of(coherent)[:] = frame.filter(patch.of(cells), shrink)
        return coherent


def _frame(cube: Array, shape: Shape, turn: int = 0, bins: int | None = None) -> WindowedFourier:
    return WindowedFourier(cube.shape, (shape[0] if len(cube) > 1 else 1, *shape[1:]), turn, bins)


@kernel
def _add_to_cells(shots: Array, gain: Array, cells: Array, model: Array) -> None:
    for s in range(len(shots)):
        row = model[cells[s]]
        for t in range(len(gain)):
            row[t] += gain[t] * shots[s, t]


@kernel
def _carry_on(new: Array, old: Array) -> None:
    """Replace `old` by a point beyond `new`."""
    for x in range(len(new)):
        for t in range(new.shape[1]):
            old[x, t] = new[x, t] + _MOMENTUM * (new[x, t] - old[x, t])
