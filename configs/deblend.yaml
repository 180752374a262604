# Default of deblend: inversion through the firing times, with f-k coherency.
transform: {kind: fourier}
solver: {name: projection}
