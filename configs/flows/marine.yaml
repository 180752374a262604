# From blended marine shots to a stack. Copy this file into the folder that holds times.csv:
#
#     seisrobust run marine.yaml shots stack.sgy
#
# Set the bin to half the channel spacing, and the cut to the least moveout of a multiple.
steps:
  - deblend: {times: times.csv, save: deblended.sgy}
  - denoise: {}
  - sort: {bin: 25, by: "cdp,offset"}
  # To use picks of your own, give "velocity: picks.csv" here and in the stack.
  - demultiple: {cut: 0.04, velocity: auto, write-velocity: velocity.csv}
  - stack: {velocity: velocity.csv}
