# Blending noise in receiver, offset or CMP gathers, when firing times are not at hand.
transform: {kind: linear}
solver: {name: group-radon, noise: blending}
