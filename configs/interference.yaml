# Another vessel's shots: coherent in a shot, and erratic from shot to shot on each channel.
transform: {kind: linear}
solver: {name: interference}
