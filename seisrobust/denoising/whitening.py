"""From a gather whose noise differs by trace, time and frequency to a cube where it is white.

Where a trace is noisier than those around it, it is mixed with the signal found so far. What is
left of the noise is smooth across traces, and dividing by that keeps events whole.
"""

from collections.abc import Callable

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import geometry
from seisrobust.core.averages import largest_near
from seisrobust.core.gather import Gather
from seisrobust.core.power import NEIGHBOURS, SignalPower, is_swell_band, smoothed_power
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.shot import Shot
from seisrobust.denoising.ambient import noise_power
from seisrobust.denoising.colour import Colour
from seisrobust.denoising.evidence import from_neighbours, split_power
from seisrobust.kernels.ranks import median_among, ranked_among
from seisrobust.kernels.smoothing import bell

# Traces, and their quantile, that give the usual level of noise.
_AROUND, _USUAL = 25, 0.3
_TO_REACH = 4  # estimates in which the signal spreads across a run of drowned channels
_SHARING = 3  # traces in a row
_BURST = 6.5  # times the power that the shot accounts for, from which there is a burst
_LATER = 3  # windows by which an arrival may reach the neighbours sooner or later
_PASSING = 0.04  # of its power, that is expected meanwhile: more would hide noisy traces
# A trace has its full weight while its noise is within so many times that level, or so slight a
# share of the power around it that it may be a misfit of the signal.
_ALIKE, _SLIGHT = 1.6, 0.15
# Deviations, in traces and windows, of the bell that smooths the level.
_SMOOTH = 4, 0.7
Filter = Callable[[Array], Array]  # the signal in a cube whose noise is white, of unit power


class Whitening:
    """Windows are `length` samples. A `stated` RMS of white noise is not measured."""

    def __init__(
        self,
        gather: Gather,
        shot: Shot,
        colour: Colour,
        cells: tuple[Array, Array],
        length: int,
        stated: float | None,
        strength: float,
    ) -> None:
        samples = gather.samples.shape[1]
        self._cells = cells
        self.shape = self._cells[0].max() + 1, self._cells[1].max() + 1, samples
        self._spectra = BandSpectra(samples, length, gather.dt, mirrored=True)
        self._stated, self._strength = stated, np.float32(strength)

        cube = np.zeros(self.shape, np.float32)
        cube[self._cells] = gather.samples
        self._data = self._spectra.analyse(cube.reshape(-1, samples))
        rows = np.ravel_multi_index(self._cells, self.shape[:2])[gather.live]
        places = np.indices(self.shape[:2], float).reshape(2, -1).T[:, int(self.shape[0] == 1) :]
        is_live = np.isin(np.arange(len(places)), rows)
        among = np.zeros(len(places), int)
        among[rows] = np.arange(len(rows))
        is_whole = np.array_equal(rows, np.arange(len(places)))
        self._rows = slice(None) if is_whole else rows  # a slice makes no copies
        self._around = among[geometry.neighbours(places, is_live, _AROUND)]
        self._next = among[geometry.neighbours(places, is_live, NEIGHBOURS)[self._rows]]

        own = self._data[:, :, self._rows]
        power = smoothed_power(own)
        self._shot = shot
        hearing = geometry.neighbours(places[self._rows], ~self._shot.is_drowned, NEIGHBOURS)
        self._bursts = self._bursts_in(power, hearing)
        self._slight = _SLIGHT * self._among_many(power, 0.5)[:, self._rows]
        self._most = colour.most_within(median_among(power, self._next))
        self._measure(spectral_power(own))
        self._signal = np.zeros_like(self._data)
        self._signal[:, :, self._rows] = own * np.maximum(1 - 2 * self._noise / power, 0)[:, None]

    @property
    def typical(self) -> float:
        """The noise's RMS."""
        return float(np.sqrt(np.median(self._noise.mean(axis=0)) / self._strength))

    def refine(self, filtered: Filter) -> None:
        """Estimate the signal, and measure the noise again in what that leaves."""
        for _ in range(_TO_REACH if self._shot.is_drowned.any() else 1):
            self._signal = self._estimate(filtered)
        self._measure(spectral_power(self._data - self._signal)[:, self._rows])

    def traces(self, filtered: Filter) -> Array:
        """The signal on the gather's traces."""
        return self._spectra.synthesise(self._estimate(filtered)).reshape(self.shape)[self._cells]

    def _estimate(self, filtered: Filter) -> Array:
        """Only what is removed goes back through the scaling, which cannot be undone exactly."""
        mixed = self._signal + self._weights * (self._data - self._signal)
        white = self._spectra.synthesise(mixed / self._scale).reshape(self.shape)
        removed = (white - filtered(white)).reshape(-1, self.shape[2])
        return mixed - self._spectra.analyse(removed) * self._scale

    def _bursts_in(self, power: Array, neighbours: Array) -> Array:
        """The most noise for which the live traces' `power` holds evidence."""
        low = is_swell_band(self._spectra.hertz / self._shot.swell_top)
        upper = SignalPower.of(power, low)
        # A steep arrival reaches the neighbours sooner or later, and is no burst.
        lasting = np.maximum(power, _PASSING * largest_near(power, 0, _LATER))
        expected = from_neighbours(lasting, self._shot, upper, low, neighbours, _BURST)
        return split_power(power, power, expected, neighbours).most

    def _among_many(self, power: Array, share: float) -> Array:
        """For every cell, that quantile of the live traces around it. A few in a row share it."""
        cells = np.arange(len(self._around)).reshape(self.shape[:2])
        middles = np.minimum(
            np.arange(0, self.shape[1], _SHARING) + _SHARING // 2, self.shape[1] - 1
        )
        around = self._around[cells[:, middles].ravel()]
        found = ranked_among(power, around, int(share * around.shape[1]))
        line, trace = np.divmod(cells.ravel(), self.shape[1])
        return found.take(line * len(middles) + trace // _SHARING, axis=1)

    def _measure(self, power: Array) -> None:
        if self._stated is None:
            noise = noise_power(power, self._next, self._shot.ambient, self._most, self._bursts)
            self._noise = self._strength * noise
        else:
            self._noise = np.full_like(power, self._strength * max(self._stated**2, 1e-12))
        level = self._among_many(self._noise, _USUAL)
        capped = np.minimum(self._noise, _ALIKE * level[:, self._rows] + self._slight)
        weights = np.zeros_like(level)
        weights[:, self._rows], level[:, self._rows] = capped / self._noise, capped
        across = _SMOOTH[0] / (1 + (self.shape[0] > 1))
        widths = 0, across * (self.shape[0] > 1), across, _SMOOTH[1]
        on_grid = level.reshape(len(level), *self.shape[:2], -1)
        # A geometric mean, so that a loud trace does not raise the level of quiet ones beside it.
        level = np.exp(bell(np.log(on_grid), widths)).reshape(level.shape)
        self._weights = weights[:, None]
        self._scale = np.sqrt(level)[:, None]
