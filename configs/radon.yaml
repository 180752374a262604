# Default of radon: a sparse linear τ-p panel for each gather.
transform: {kind: linear, wavelet: none}
solver: {name: irls, p: 2, q: 1, trade_off: 0, prune: 0, rounds: 8}
window: none
