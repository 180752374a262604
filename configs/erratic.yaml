# Default of denoise: swell, spikes and bad traces. Changes only what it finds to be noise.
transform: {kind: linear}
solver: {name: group-radon, noise: erratic}
