"""Deblending by sparse inversion: iterative thresholding of f-k windows.

The problem is that of the PyLops deblending tutorial and of AGDeblend (doi:10.5281/zenodo.5719307).
Here are the windows, thresholds and room for tails; `iteration.py` has the algorithm.
"""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import geometry
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.resampling import at_rate, decimated
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import Windowing, window_size
from seisrobust.deblending import envelope, patches, tails
from seisrobust.deblending.coherency import Shape
from seisrobust.deblending.iteration import Schedule, solve
from seisrobust.deblending.recording import Recording
from seisrobust.deblending.shots import Shots
from seisrobust.errors import Notice
from seisrobust.machine import require_memory
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.fourier import Fourier
from seisrobust.sections import Auto, Count, Fraction, NonNegative, Positive, given

# Thresholds, as shares of the largest coefficient of one line.
_FIRST_THRESHOLD = 0.6
_FLOOR = 0.00025
_LINGER = 0.8  # exponent that shares the iterations between strong and weak arrivals
_ITERATIONS = {1: 28, 2: 32}  # by the number of axes
_FOLDS = 2, 4  # shots heard at once, between which the iterations grow in proportion
_WINDOW_PERIODS = 4  # dominant periods in a window
_FEWEST_SAMPLES = 256  # that are worth decimating to
# Windows as lines, shots and a multiple of the usual length. Each suits other events.
_ON_A_LINE = ((1, 32, 1), (1, 20, 2), (1, 64, 0.5))
_OVER_LINES = ((12, 20, 1),)
_BYTES = 40.0  # that the iteration holds for each sample of the grid


class Projection(Method, frozen=True, tag="projection"):
    iterations: Count | Auto = "auto"
    pace: Positive = 1.0
    floor: Fraction | Auto = "auto"
    despike: bool = True
    receivers: Count | Auto = "auto"
    tail: NonNegative | Auto = "auto"
    check_times: bool = True
    denoise: bool = False

    transforms: ClassVar = (Fourier,)
    why: ClassVar = "its coherency step thresholds windowed f-k coefficients"
    needs_times: ClassVar = True

    def ignored(self, command: str) -> set[str]:
        return super().ignored(command) | {"band"}

    def draft(self, command: str) -> dict[str, object]:
        return super().draft(command) | {"solver.pace": 2, "solver.floor": 0.002}

    def separate(
        self, gather: Gather, times: Array, domain: Domain, halo: tuple[int, int]
    ) -> Outcome:
        """`halo` is the lines at each side that only help the others."""
        window = domain.window
        samples, spectrum = gather.samples.shape[1], Spectrum.of(gather)
        if (factor := spectrum.spare_factor()) == 1 or samples < _FEWEST_SAMPLES * factor:
            return self._separate(gather, spectrum, times, window, halo)
        coarse = decimated(gather, factor)
        outcome = self._separate(coarse, Spectrum.of(coarse), times, window, halo)
        # What little lies above the band keeps the share that the band kept around that time.
        stride = max(round(spectrum.period / coarse.dt), 1)
        kept, recorded = (
            envelope.power(each, stride, 2) for each in (outcome.samples, coarse.samples)
        )
        share = np.minimum(kept / (recorded + np.float32(1e-30)), 1) * (not outcome.notices)
        in_band = envelope.interpolated(share, stride, coarse.samples.shape[1]) * coarse.samples
        outcome.samples = at_rate(outcome.samples - in_band, 1, factor, samples)
        outcome.samples += envelope.interpolated(share, stride * factor, samples) * gather.samples
        return outcome

    def _separate(
        self,
        gather: Gather,
        spectrum: Spectrum,
        times: Array,
        window: Windowing,
        halo: tuple[int, int],
    ) -> Outcome:
        samples, is_line = gather.samples.shape[1], gather.positions.shape[1] == 1
        lines, stations = (
            geometry.cells(gather.positions, samples) if is_line else gather.positions.T
        )
        shapes = _shapes(
            window, spectrum, int(np.ptp(lines)) + 1, int(np.ptp(stations)) + 1, samples
        )
        margins = max(shapes[0][0] // 3 - halo[0], 0), max(shapes[0][0] // 3 - halo[1], 0)
        laid, cells = patches.lay_out(lines, stations, (*margins, shapes[0][1] // 2))

        starts, cuts = times.T / gather.dt
        tail = None if self.tail == "auto" else min(round(self.tail / gather.dt), 4 * samples)
        room = (0, tail) if tail is not None else _room(starts, cells, samples, spectrum)
        needed = _BYTES * laid[-1].cells.stop * (samples + sum(room))
        require_memory(needed, "the grid of this gather", "check --axis and --gather")
        recording = Recording(gather.samples, gather.recorded, starts, cuts, room, gather.is_wanted)
        shots = Shots(recording, laid, cells, shapes[0], tail or 0, self.despike, self.denoise)

        slower = float(np.clip(recording.fold, *_FOLDS)) / _FOLDS[0]
        iterations = given(
            self.iterations, max(round(_ITERATIONS[2 - is_line] * slower / self.pace), 1)
        )
        fall = given(self.floor, _FLOOR) / _FIRST_THRESHOLD
        thresholds = _FIRST_THRESHOLD * fall ** (np.linspace(0, 1, iterations) ** _LINGER)
        floor = solve(shots, Schedule(thresholds, shapes, self.floor == "auto", tail is None))

        outcome = Outcome(shots.records() * gather.live[:, None], iterations=iterations)
        outcome.chosen = window_size(shapes[0][1], shapes[0][2] * gather.dt)
        outcome.chosen |= {"solver.floor": floor, "solver.tail": shots.tail * gather.dt}
        if shots.statics:
            outcome.chosen["statics"] = shots.statics * gather.dt
        if shots.had_spikes:
            outcome.notices.append(
                Notice("spikes-left-out", "spikes in the recording were left out")
            )
        return outcome


def _shapes(
    window: Windowing, spectrum: Spectrum, lines: int, stations: int, samples: int
) -> list[Shape]:
    even = geometry.even_window
    length = spectrum.window_samples(window, _WINDOW_PERIODS, samples)
    if window == "none":
        return [(even(2 * lines, lines), even(2 * stations, stations), length)]
    shapes = []
    for across, along, longer in _OVER_LINES if lines > 1 else _ON_A_LINE:
        if window.traces != "auto":
            across = along = window.traces
        span = fast_length(round(longer * length)) if window.seconds == "auto" else length
        shapes.append((even(across, lines), even(along, stations), span))
    return shapes


def _room(starts: Array, cells: Array, samples: int, spectrum: Spectrum) -> tuple[int, int]:
    """The most that a model may reach before and after its record."""
    first = np.flatnonzero(np.diff(cells) == 1)
    beside = np.column_stack([first, first + 1])
    spare = max(tails.longest_model(starts, beside, spectrum.period / spectrum.dt) - samples, 0)
    after = int(min(spare, samples))
    return int(min(spare - after, samples / 2)), after
