# Random noise, by Wiener filtering in f-k windows.
transform: {kind: fourier}
solver: {name: wiener}
