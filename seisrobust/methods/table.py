"""Every method."""

from seisrobust.methods import admm, cauchy, fista, greedy, irls, least_squares, log_sum, sg_omp
from seisrobust.methods.group_radon.method import GroupRadon
from seisrobust.methods.interference import Interference
from seisrobust.methods.linear_noise import LinearNoise
from seisrobust.methods.projection.method import Projection
from seisrobust.methods.shared_irls import SharedIrls
from seisrobust.methods.surface_waves.method import SurfaceWaves
from seisrobust.methods.wiener.method import Wiener

METHODS = [
    GroupRadon,
    Projection,
    Wiener,
    SurfaceWaves,
    LinearNoise,
    Interference,
    least_squares.LeastSquares,
    fista.Fista,
    cauchy.Cauchy,
    irls.Irls,
    SharedIrls,
    admm.Admm,
    sg_omp.SgOmp,
    greedy.Greedy,
    log_sum.LogSum,
    log_sum.Lp,
]
