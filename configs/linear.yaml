# Tug, strum and air blast: noise that runs along the spread at one speed, in either direction.
transform: {kind: linear}
solver: {name: linear-noise}
