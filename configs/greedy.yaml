# Greedy least squares on local Radon panels, for aliased events.
transform: {kind: auto}
solver: {name: greedy}
