# Default of demultiple: sparse parabolic Radon of NMO-corrected gathers.
transform: {kind: parabolic}
solver: {name: irls, p: 2, q: 1, prune: 0, rounds: 10, tolerance: 0.003}
window: none
