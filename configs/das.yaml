# Fibre (DAS) records: noise common to all channels, faded channels, bursts and random noise.
transform: {kind: fourier}
solver: {name: wiener, common_mode: true}
