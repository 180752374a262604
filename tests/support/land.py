"""A small land survey whose stations are off their pegs."""

import numpy as np
from support import wavelets


def land_survey(shots=(5, 6), receivers=(6, 6), samples=128):
    """Traces; their sx, sy, gx and gy; and which are left when some stations are lost."""
    rng = np.random.default_rng(0)
    sources = _surveyed(rng, *shots)
    stations = _surveyed(rng, *receivers) + np.array([150, 40])
    where = np.array([[*source, *station] for source in sources for station in stations])
    middle, offset = (
        (where[:, :2] + where[:, 2:]) / 2,
        np.linalg.norm(where[:, :2] - where[:, 2:], axis=1),
    )
    arrivals = [
        np.hypot(tau + middle @ dip, offset / 2000)
        for tau, dip in ((0.15, [1e-4, 0]), (0.33, [-5e-5, 1e-4]))
    ]
    live = np.outer(np.arange(len(sources)) % 4 != 2, np.arange(len(stations)) % 5 != 3).ravel()
    return wavelets(arrivals, samples), where, live


def _surveyed(rng, lines, stations):
    planned = 30 * np.array(list(np.ndindex(lines, stations)))
    return np.round(planned + rng.uniform(-7, 7, planned.shape))
