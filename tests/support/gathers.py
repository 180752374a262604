import numpy as np
from support import dithered_times, shot, swell

OFFSETS = 100 + 20.0 * np.arange(48)
CLEAN = shot(OFFSETS)
RNG = np.random.default_rng(0)
TIMES = dithered_times(RNG, *CLEAN.shape)
LIVE = RNG.permuted(np.tile([True, False], (24, 1)), axis=1).ravel()
NOISY = CLEAN + RNG.normal(0, CLEAN.std(), CLEAN.shape)
SWELLED = CLEAN + swell(RNG, CLEAN.shape)
