"""A small land survey whose stations are off their pegs."""

import numpy as np
from support import wavelets


def land_survey(shots=(5, 6), receivers=(6, 6), samples=128):
    """Traces; their sx, sy, gx and gy; and which are left when some stations are lost."""
    rng = np.random.default_rng(0)
    pegs = [30.0 * np.indices(shape).reshape(2, -1).T for shape in (shots, receivers)]
    sources, stations = (np.round(each + rng.uniform(-7, 7, each.shape)) for each in pegs)
    shot, channel = np.divmod(np.arange(len(sources) * len(stations)), len(stations))
    where = np.hstack([sources[shot], stations[channel] + [150, 40]])
    middle, offset = (
        (where[:, :2] + where[:, 2:]) / 2,
        np.linalg.norm(where[:, :2] - where[:, 2:], axis=1),
    )
    arrivals = [
        np.hypot(tau + middle @ dip, offset / 2000)
        for tau, dip in ((0.15, [1e-4, 0]), (0.33, [-5e-5, 1e-4]))
    ]
    live = (np.arange(len(sources)) % 4 != 2)[shot] & (np.arange(len(stations)) % 5 != 3)[channel]
    return wavelets(arrivals, samples), where, live
