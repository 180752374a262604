# Default of demultiple: sparse parabolic Radon, with weights shared along each moveout.
transform: {kind: parabolic, wavelet: none}
solver: {name: shared-irls}
window: none
