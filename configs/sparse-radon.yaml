# Ibrahim and Sacchi 2014: deblending by sparse Radon inversion through the firing times.
transform: {kind: linear}
solver: {name: sparse-radon}
