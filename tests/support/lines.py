import numpy as np
from support import shot, write


def line(path, shots=40, receivers=2, samples=200, **more):
    fldr, tracf = np.divmod(np.arange(shots * receivers), receivers)
    sx, gx = more.pop("sx", 15 * fldr), 300 + 15 * tracf
    data = shot(gx - sx, samples)
    write(path, data, fldr=fldr + 1, tracf=tracf + 1, sx=sx, gx=gx, spare=77, **more)
    return data
