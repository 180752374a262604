import numpy as np
from support import DT

import seisrobust as sr
from seisrobust.operators.base import Diagonal, Embedding

RNG = np.random.default_rng(0)
X = np.sort(RNG.uniform(-300, 900, 17))
XY = RNG.uniform(0, 400, (17, 2))
P = np.linspace(-3e-4, 4e-4, 8)
Q, V, APEX = P / 1000, np.linspace(1500, 3000, 8), np.repeat([-100.0, 250], 4)
PXY = np.array([(px, py) for py in P[:2] for px in P[4:]])
N = 201
TIMES = np.arange(N) * DT
RADONS = {
    "linear": (sr.FourierRadon.linear(X, P, N, DT), 0.4 + P[5] * X),
    "3D": (sr.FourierRadon.linear(XY, PXY, N, DT), 0.4 + XY @ PXY[5]),
    "parabolic": (sr.FourierRadon.parabolic(X, Q, N, DT), 0.4 + Q[5] * X**2),
    "apex-parabolic": (sr.FourierRadon.parabolic(X, Q, N, DT, APEX), 0.4 + Q[5] * (X - 250) ** 2),
    "hyperbolic": (sr.HyperbolicRadon(X, V, N, DT), np.hypot(0.4, X / V[5])),
    "late start": (sr.HyperbolicRadon(X, V, N, DT, start=0.5), np.hypot(0.9, X / V[5]) - 0.5),
    "early start": (sr.HyperbolicRadon(X, V, N, DT, start=-0.1), np.hypot(0.3, X / V[5]) + 0.1),
    "apex-hyperbolic": (
        sr.HyperbolicRadon(X, V, N, DT, apexes=APEX),
        np.hypot(0.4, (X - 250) / V[5]),
    ),
}
OPERATORS = {name: operator for name, (operator, _) in RADONS.items()} | {
    "band and margin": sr.FourierRadon(np.outer(P, X), N, DT, band=(8, 70), margin=20),
    "local": sr.LocalRadon(X, X[::4], P, N, DT),
    "chain": sr.Convolution(RNG.normal(size=9), (17, N)) @ RADONS["hyperbolic"][0],
    "plane waves": sr.PlaneWaveRadon(X / 10, P, N, DT, 0.1),
    "sampling": sr.Sampling(X > 0, N),
    "sensing": sr.GaussianSensing((3, N), 90),
    "diagonal": Diagonal(RNG.standard_normal((3, N), np.float32)),
    "embedding": Embedding(RNG.random((3, N)) < 0.3),
    "blending": sr.Blending(np.array([700.25, 0, 31.5, 9e8, 64]), N, 77),
    "s-transform": sr.STransform((2, N), DT, np.geomspace(8, 90, 7)),
}
