# Random and ambient noise, whose level and colour may change with trace and time.
transform: {kind: fourier}
solver: {name: wiener}
