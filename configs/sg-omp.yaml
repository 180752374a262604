# Li and Liu 2024: robust group-sparse Radon by orthogonal matching pursuit.
transform: {kind: linear, wavelet: none}
solver: {name: sg-omp}
