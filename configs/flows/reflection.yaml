# From raw land shots, with coordinates and cdp numbers, to a stack:
#
#     seisrobust run reflection.yaml shots.sgy stack.sgy
#
# Set the band to that of your reflections. The steps in comments help some lines, so try them.
steps:
  # If the shots have no cdp yet, with half the spacing of the receivers:
  # - sort: {bin: 12.5}
  # If the headers hold field statics that have not been applied:
  # - condition: {statics: true}
  # For bursts and bad traces, and for ground roll within the band. They go before any gain.
  # - denoise: {}
  # - denoise: {config: ground-roll}
  # For a wider band, at some cost in noise:
  # - condition: {tpow: 2}
  # - condition: {decon: 0.16, gap: 0.024}
  - condition: {band: "15,60", agc: 0.5}
  - statics: {velocity: auto, write-statics: statics.csv}
  - stack: {velocity: auto, write-velocity: picks.csv}
