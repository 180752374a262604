"""The coherent part of the shots: what is sparse in f-k windows, once their statics are out."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.core.lags import SPARSER, lags_between, spread, terms_from_pairs
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.deblending import wavenumbers
from seisrobust.deblending.patches import Patch, adjacent

# Times the peak power of a line in one window, that another shape may gather.
_HEADROOM = 4
_QUIET = 0.1  # quantile over time of the noise power
# The noise's share of the power, and the threshold at each share in times the noise power.
_NOISE_SHARES, _NOISE_MARGINS = (0, 0.02, 0.2), (0.3, 1.5, 3)

Shape = tuple[int, int, int]  # of a window: lines, shots and samples


class Coherency:
    """Shot s lies in `cells`[s] of the patches, and is `delays`[s] samples late.

    Estimates are made in windows of one `shape`. A model has a row for each cell.
    """

    peak: float  # the greatest power of a coefficient
    _peaks: Array  # at each frequency

    def __init__(self, patches: list[Patch], cells: Array, shape: Shape, delays: Array) -> None:
        self._patches, self._cells, self._shape = patches, cells, shape
        self._largest = max(patches, key=lambda patch: patch.live.sum())
        self._delays, self.has_statics = np.zeros(patches[-1].cells.stop), False
        self.delay(delays)

    def of(self, model: Array, shape: Shape, turn: int, threshold: Array) -> Array:
        """`threshold` is a power at even steps from zero frequency to Nyquist."""
        powers, peaks = (_resampled(each, shape[2] // 2 + 1) for each in (threshold, self._peaks))
        # No frequency above the last that can reach the threshold need be transformed.
        reach = np.flatnonzero(_HEADROOM * peaks > powers).max(initial=0) + 2
        powers = powers[:reach]
        coherent = np.empty_like(model)
        for patch in self._patches:
            frame = _frame(patch, model, shape, self._delays, turn, len(powers))
            frame.threshold(patch.of(model), powers, patch.of(coherent), patch.live)
        return coherent

    def delays(self) -> Array:
        return self._delays[self._cells]

    def delay(self, more: Array) -> None:
        self._delays[self._cells] += more

    def find_statics(self, model: Array) -> None:
        """From the lags between neighbours. They are used if they make the model sparser."""
        if not len(pairs := adjacent(self._patches, self._cells)):
            return
        trial, period = self._delays.copy(), self._shape[2] // 4
        lags, likeness = lags_between(model[self._cells], pairs, period)
        steps = (lags - np.diff(trial[self._cells][pairs])[:, 0]) / period
        trial[self._cells] += period * terms_from_pairs(pairs, len(self._cells), steps, likeness)
        if self.has_statics or self._spread(model, trial) < SPARSER * self._spread(
            model, self._delays
        ):
            self._delays, self.has_statics = trial, True

    def find_peaks(self, model: Array) -> None:
        """Of one line at a time, so that a threshold means the same however many a window spans."""
        shape = 1, *self._shape[1:]
        each = [
            wavenumbers.peak_powers(_frame(patch, model, shape, self._delays), patch.of(model))
            for patch in self._patches
        ]
        self.peak, self._peaks = float(np.max(each)), np.max(each, axis=0) * self._shape[0]

    def noise_threshold(self, model: Array) -> Array:
        """For each frequency, from the quieter times of the largest patch."""
        patch, cube = self._largest, self._largest.of(model)
        frame = _frame(patch, model, self._shape, self._delays)
        noise = np.quantile(wavenumbers.noise_power(frame, cube, patch.live), _QUIET, 0)
        share = noise.mean() * patch.live.sum() * cube.shape[2] / (energy(cube) or 1)
        return noise * np.interp(share, _NOISE_SHARES, _NOISE_MARGINS)

    def _spread(self, model: Array, delays: Array) -> float:
        patch = self._largest
        return spread(_frame(patch, model, self._shape, delays), patch.of(model))


def _frame(
    patch: Patch, model: Array, shape: Shape, delays: Array, turn: int = 0, bins: int | None = None
) -> WindowedFourier:
    window, own = (shape[0] if len(patch.live) > 1 else 1, *shape[1:]), delays[patch.cells]
    return WindowedFourier(
        patch.of(model).shape, window, turn, bins, delays=own if own.any() else None
    )


def _resampled(values: Array, count: int) -> Array:
    places = np.linspace(0, len(values) - 1, count)
    return np.interp(places, np.arange(len(values)), values).astype(np.float32)
