# Greedy least squares on the local Radon transform, for aliased events.
transform: {kind: auto}
solver: {name: greedy}
