"""The estimate of the shots while they are separated, and the steps that change it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.deblending import envelope, outliers, tails
from seisrobust.deblending.coherency import Coherency, Shape
from seisrobust.deblending.patches import Patch, along_lines, sampled_runs
from seisrobust.deblending.pilots import lags_behind
from seisrobust.deblending.recording import Recording
from seisrobust.kernels.jit import kernel
from seisrobust.operators.blending import first_samples

_MOMENTUM = np.float32(0.6)  # share of the last step that is taken again: from 0.8 it diverges
_MEMORY = np.float32(0.3)  # share of the last residual that is added again, with the same risk


class Shots:
    """Shot s lies in `cells`[s] of the patches, and goes on for `tail` samples after its record.

    Cells with no shot follow the model freely; held at zero they would look like an edge in the
    wavefield. Estimates are made in windows of one `shape`.
    """

    model: Array  # the shots over their envelope, with a row for each cell
    extrapolated: Array  # the model, and a share of its last change
    had_spikes: bool
    _envelope: Array
    _share: Array  # of a sample's residual that goes to each shot's model
    _remembered: Array  # what earlier residuals added to the last one

    def __init__(
        self,
        recording: Recording,
        patches: list[Patch],
        cells: Array,
        shape: Shape,
        tail: int,
        despike: bool,
        denoise: bool,
    ) -> None:
        self._recording, self._shape, self._cells = recording, shape, cells
        self._despike, self._denoise = despike, denoise
        self._around = along_lines(patches, cells, envelope.SHOTS)
        self._runs = sampled_runs(patches, cells)
        self._starts = np.full(patches[-1].cells.stop, -1)  # of each cell in the recording
        self._span(0, recording.samples + tail)
        self.restart()
        self.coherency = Coherency(patches, cells, shape, recording.fractions)
        self.coherency.find_statics(self.model)
        self.coherency.find_peaks(self.model)

    @property
    def tail(self) -> int:
        return self._stop - self._recording.samples

    @property
    def statics(self) -> float:
        """Their RMS in samples, or 0 if none were found."""
        delays = self.coherency.delays() - self._recording.fractions
        return float(delays.std()) * self.coherency.has_statics

    def restart(self) -> None:
        residual = self._believed(self._continuous)
        pseudo = self._blending.adjoint(residual)
        self._weigh(envelope.envelope(pseudo, self._around, self._shape[2]))
        self.model = np.zeros((len(self._starts), pseudo.shape[1]), np.float32)
        self.model[self._cells] = self._blending.adjoint(self._share * residual)
        self.extrapolated, self._added = self.model.copy(), np.zeros_like(residual)

    def project(self, coherent: Array, retime: bool) -> Array:
        """Share out, and return, what the `coherent` part leaves unexplained in the recording.

        With `retime`, each shot's delay follows its lag behind that part.
        """
        starts, residual = first_samples(self._blending), self._continuous.astype(np.float32)
        _subtract_shots(coherent, self._cells, self._envelope, starts, residual.reshape(-1))
        residual = self._believed(residual)
        self._remembered = _MEMORY * self._added
        self._added = residual + self._remembered
        shared = self._share * self._added
        if retime:
            delays = lags_behind(self._blending.adjoint(shared), coherent, self._cells)
            self.coherency.delay(delays.clip(-1, 1))
        self._starts[self._cells] = starts
        _add_and_extrapolate(shared.reshape(-1), self._starts, coherent, self.model)
        self.model, self.extrapolated = coherent, self.model
        return residual

    def balance(self) -> None:
        """With the strong arrivals separated, learn each shot's envelope anew."""
        shots = self.model[self._cells] * self._envelope
        weights = envelope.envelope(shots, self._around, self._shape[2])
        # An empty cell goes with the next shot's.
        order = np.argsort(self._cells)
        following = np.searchsorted(self._cells[order], np.arange(len(self.model)))
        ratio = (self._envelope / weights)[order[following.clip(max=len(order) - 1)]]
        self.model *= ratio
        self.extrapolated *= ratio
        self._weigh(weights)
        self.coherency.find_peaks(self.model)

    def extend(self, residual: Array) -> bool:
        """Let the model grow, at either end, for as long as the `residual` there is coherent."""
        before, after = self._recording.room
        more = (
            self._coherent_beyond(residual, self._first, -before),
            self._coherent_beyond(residual, self._stop, self._recording.samples + after),
        )
        if any(more):
            self.model, self.extrapolated = (
                np.pad(each, ((0, 0), more)) for each in (self.model, self.extrapolated)
            )
            self._span(self._first - more[0], self._stop + more[1])
            self._weigh(np.pad(self._envelope, ((0, 0), more), "edge"))
        return any(more)

    def records(self) -> Array:
        shots = self.model[self._cells] - self._blending.adjoint(self._share * self._remembered)
        shots *= self._envelope
        shots = envelope.reshared(shots, self._blending, self._around, self._shape[2])
        return self._recording.records(shots, self._first)

    def _coherent_beyond(self, residual: Array, end: int, limit: int) -> int:
        """How many samples hold events, from one `end` of the model towards its `limit`."""
        if abs(limit - end) < self._shape[2]:
            return 0
        first, stop = sorted((end, limit))
        beyond = self._recording.blending(first, stop, self._runs.ravel()).adjoint(residual)
        beyond = beyond.reshape(*self._runs.shape, -1) * (self._runs >= 0)[..., None]
        outward = beyond if limit > end else beyond[..., ::-1]
        return min(tails.coherent_length(outward, self._shape[2]), stop - first)

    def _believed(self, residual: Array) -> Array:
        """The part that the shots must explain."""
        residual = residual * self._trusted
        if self._denoise:
            residual -= outliers.erratic_part(residual, self._blending, 2 * self._shape[2])
        return residual

    def _span(self, first: int, stop: int) -> None:
        """Spikes are sought afresh, since a tail that was not modelled may have passed for some."""
        self._first, self._stop, self.had_spikes = first, stop, False
        self._blending = self._recording.blending(first, stop)
        self._continuous, self._trusted = self._recording.continuous, self._recording.trusted
        if self._despike:
            self._distrust_spikes(self._blending.adjoint(self._continuous))

    def _distrust_spikes(self, shots: Array) -> None:
        recording, rings = self._recording, self._recording.is_interpolated
        spoiled, found = outliers.find_spikes(
            self._blending, recording.continuous, recording.trusted, shots, rings
        )
        self._trusted = self._trusted & ~spoiled
        # At the edge of a tile, the end of a shot that lies outside it can pass for a spike.
        self.had_spikes |= bool(recording.wanted.flat[found].any())
        if len(found) and rings:
            self._continuous = outliers.without_nyquist(recording.continuous)

    def _weigh(self, weights: Array) -> None:
        self._envelope = weights
        self._share = self._trusted * envelope.per(weights, self._blending)


@kernel
def _subtract_shots(
    model: Array, cells: Array, envelope: Array, starts: Array, recording: Array
) -> None:
    for s in range(len(cells)):
        row, weights, heard = model[cells[s]], envelope[s], recording[starts[s] :]
        for t in range(len(row)):
            heard[t] -= weights[t] * row[t]


@kernel
def _add_and_extrapolate(recording: Array, starts: Array, new: Array, old: Array) -> None:
    """Add its stretch of the recording to each shot of `new`; replace `old` by a point beyond."""
    for x in range(len(new)):
        row, last = new[x], old[x]
        if starts[x] >= 0:
            heard = recording[starts[x] :]
            for t in range(len(row)):
                row[t] += heard[t]
        for t in range(len(row)):
            last[t] = row[t] + _MOMENTUM * (row[t] - last[t])
