# Ground roll on land shots: dispersive, aliased surface waves, modelled and subtracted.
transform: {kind: linear}
solver: {name: surface-waves}
