# Greedy least squares on the local Radon transform, for aliased events.
transform: {kind: local}
solver: {name: greedy}
