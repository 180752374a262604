# Lin and Sacchi 2020: robust, sparse Radon by ADMM.
transform: {kind: linear}
solver: {name: admm}
