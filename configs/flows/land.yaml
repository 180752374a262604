# From a folder of SEG-2 shots to a clean near-surface line. Copy this file into the folder that
# holds shots.csv (fldr, sx, sy) and receivers.csv (tracf, gx, gy):
#
#     seisrobust run land.yaml raw line.sgy
steps:
  - geometry: {table: [shots.csv, receivers.csv], save: placed.sgy}
  # To kill bad channels, so that they are rebuilt below:
  # - condition: {kill: ["tracf=17", "fldr=1004,tracf=30:32"]}
  - denoise: {}
  - interpolate: {}
  - denoise: {config: random}
  # Surface waves are most of such a record. To take them out, for reflections:
  # - denoise: {config: ground-roll, removed: ground-roll.sgy}
