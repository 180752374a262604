steps:
  - condition: {tpow: 1, mute: "0:0.02,600:0.06"}
  - interpolate: {set: [solver.iterations=3]}
  - sort: {by: offset}
