import numpy as np
from support import DT

import seisrobust as sr


def test_a_gather_of_nothing_but_spikes_keeps_its_mutes():
    spikes = np.zeros((12, 100))
    spikes[np.arange(12), np.arange(12) * 37 % 90 + 5] = 1
    assert not sr.denoise(spikes, DT, config="irls")[spikes == 0].any()
