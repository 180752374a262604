# Default of interpolate: windowed Radon with weights shared along slowness groups.
transform: {kind: linear}
solver: {name: group-radon, noise: steady}
