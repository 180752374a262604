# Ibrahim and Sacchi 2014: robust, sparse Radon by reweighted least squares.
transform: {kind: auto}
solver: {name: irls, p: 1, q: 1}
