# Lin and Sacchi 2020: robust, sparse Radon by ADMM.
transform: {kind: auto}
solver: {name: admm}
