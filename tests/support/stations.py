"""Land surveys whose stations have known delays."""

from functools import cache
from typing import NamedTuple

import numpy as np
from support import wavelets, write

SAMPLES = 300
PICKS = np.array([[0.2, 1920.0], [1.2, 2520.0]])


class Land(NamedTuple):
    data: np.ndarray
    sources: np.ndarray
    receivers: np.ndarray
    cmps: np.ndarray
    delays: np.ndarray

    def write(self, path, rows=slice(None), **fields):
        shot = np.unique(self.sources, axis=0, return_inverse=True)[1].ravel()
        channel = np.arange(len(shot)) % (len(shot) // (shot.max() + 1))
        known = dict(
            zip(("sx", "sy", "gx", "gy"), [*self.sources.T, *self.receivers.T], strict=True)
        )
        known |= {"fldr": shot + 1, "tracf": channel + 1, "cdp": self.cmps}
        known["offset"] = np.linalg.norm(self.receivers - self.sources, axis=1).round()
        fields = {
            key: np.broadcast_to(each, len(shot))[rows] for key, each in (known | fields).items()
        }
        write(path, self.data[rows], **fields)


@cache
def land_line(seed, spread, shots=44):
    shot, channel = np.divmod(np.arange(shots * 48), 48)
    sources = np.column_stack([1470 + 40 * shot, 0 * shot])
    receivers = np.column_stack([1000 + 20 * (2 * shot + channel), 0 * shot])
    return _recorded(np.random.default_rng(seed), sources, receivers, spread)


@cache
def land_survey(seed, spread):
    """Source lines across a fixed patch of receiver lines; it has more traces than one block."""
    fired = np.indices((6, 10)).reshape(2, -1).T * [40, 20] + 1010
    planted = np.indices((12, 6)).reshape(2, -1).T * [20, 40] + 1000
    sources = np.repeat(fired, len(planted), axis=0)
    return _recorded(np.random.default_rng(seed), sources, np.tile(planted, (60, 1)), spread)


def _recorded(rng, sources, receivers, spread):
    delays = 0
    for places in (sources, receivers):
        distinct, station = np.unique(places, axis=0, return_inverse=True)
        delays = delays + rng.normal(0, spread, len(distinct))[station.ravel()]
    middles = (sources + receivers) / 2
    times = np.sort(rng.uniform(0.25, 1.05, (9, 1)), axis=0) + 0.01 * np.sin(middles[:, 0] / 400)
    offsets = np.linalg.norm(receivers - sources, axis=1)
    data = wavelets(np.hypot(times, offsets / np.interp(times, *PICKS.T)) + delays, SAMPLES)
    is_bad = rng.random((len(data), 1)) < 0.05
    data = data + rng.normal(0, data.std(), data.shape) * np.where(is_bad, 30, 1)
    cmps = 1 + np.unique(middles, axis=0, return_inverse=True)[1].ravel()
    return Land(data.astype(np.float32), sources, receivers, cmps, delays)
