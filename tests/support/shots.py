import numpy as np
from support import shot, write

OFFSETS = 100 + 20 * np.arange(41)
CLEAN = shot(OFFSETS, 250)


def write_shot(path, rows=slice(None), data=CLEAN, offsets=OFFSETS):
    numbers = np.arange(len(offsets))[rows] + 1
    write(
        path,
        data[rows],
        fldr=7,
        tracf=numbers,
        offset=offsets[rows],
        scalco=-10,
        sx=5000,
        gx=5000 + 10 * offsets[rows],
    )
