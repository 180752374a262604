from pathlib import Path

import numpy as np
from support import shot

from seisrobust.segy.reader import SeismicFile

DATA = np.arange(5 * 30).reshape(5, 30) % 97
GATHER = shot(20.0 * np.arange(16), 120)


def samples_of(path):
    file = SeismicFile(Path(path))
    return file.read(np.arange(file.traces)).samples()
