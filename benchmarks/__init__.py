"""Measurements of speed, scaling and the papers' comparisons. Each runs on one thread a process."""

import os

for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
