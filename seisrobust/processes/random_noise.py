"""Set up the f-k Wiener filter for a gather."""

import numpy as np

from seisrobust.arrays import not_silent
from seisrobust.processes import geometry
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Settings, Wiener
from seisrobust.solvers import wiener

# Sizes, across and along time, of the windows that are averaged, relative to the middle one.
_SHAPES = ((1, 1), (0.5, 0.5), (2, 2), (2, 0.5))


def filter_random(gather: Gather, settings: Settings, solver: Wiener) -> Outcome:
    samples = gather.samples.shape[1]
    cells = geometry.cells(gather.positions, samples)
    cube = np.zeros((cells[0].max() + 1, cells[1].max() + 1, samples), np.float32)
    cube[cells] = gather.samples
    if settings.window == "none":
        traces = 2 * max(cube.shape[:2])
    else:
        usual = 16 if len(cube) > 1 else 32
        traces = usual if settings.window.traces == "auto" else settings.window.traces
    length = Spectrum.of(gather).window_samples(settings.window, 5, samples)

    even = geometry.even_window
    windows = [
        (
            even(across * traces, len(cube)),
            even(across * traces, cube.shape[1]),
            even(along * length, samples),
        )
        for across, along in _SHAPES
    ]
    given = None if solver.noise_level == "auto" else solver.noise_level / gather.unit
    filtered, level = wiener.solve(cube, not_silent(cube), windows, given, solver.strength)
    outcome = Outcome(filtered[cells] * gather.live[:, None], iterations=2)
    outcome.chosen = {
        "window.traces": traces,
        "window.seconds": length * gather.dt,
        "solver.noise_level": level * gather.unit,
    }
    return outcome
