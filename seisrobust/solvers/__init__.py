"""Solvers for d = A m: an operator and data go in, and a `Solution` comes out.

The operator is one of seisrobust's, one of SciPy's or PyLops', or a matrix. The commands run these
same functions.

Data with one more axis than the operator's is a batch: problems that share the operator lie along
that last axis, as the columns of a right-hand side do. A weight may then have a value for each.
"""

from seisrobust.solvers.admm import admm
from seisrobust.solvers.cauchy import cauchy
from seisrobust.solvers.fista import fista
from seisrobust.solvers.greedy import greedy
from seisrobust.solvers.group_irls import group_irls
from seisrobust.solvers.irls import irls
from seisrobust.solvers.least_squares import least_squares
from seisrobust.solvers.log_sum import log_sum
from seisrobust.solvers.sg_omp import sg_omp
from seisrobust.solvers.solution import Solution

__all__ = [
    "Solution",
    "admm",
    "cauchy",
    "fista",
    "greedy",
    "group_irls",
    "irls",
    "least_squares",
    "log_sum",
    "sg_omp",
]
