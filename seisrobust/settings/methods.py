"""Every method."""

from seisrobust.deblending.projection import Projection
from seisrobust.deblending.sparse_radon import SparseRadon
from seisrobust.denoising.group_radon import GroupRadon
from seisrobust.denoising.interference import Interference
from seisrobust.denoising.linear_noise import LinearNoise
from seisrobust.denoising.surface_waves import SurfaceWaves
from seisrobust.denoising.wiener import Wiener
from seisrobust.inversion.papers import Admm, Cauchy, Fista, Greedy, Irls, LeastSquares, LogSum, Lp
from seisrobust.inversion.sg_omp import SgOmp
from seisrobust.multiples.shared_irls import SharedIrls

METHODS = [
    GroupRadon,
    Projection,
    SparseRadon,
    Wiener,
    SurfaceWaves,
    LinearNoise,
    Interference,
    LeastSquares,
    Fista,
    Cauchy,
    Irls,
    SharedIrls,
    Admm,
    SgOmp,
    Greedy,
    LogSum,
    Lp,
]
