transform:
  kind: linear
  range: auto
  count: auto
  apex_range: auto
  apex_count: auto
  panel_traces: 12
  width: auto
  wavelet: auto
solver:
  name: irls
  p: 2
  q: 1
  residual_floor: auto
  model_floor: 0.001
  prune: auto
  rounds: 20
  iterations: 20
  tolerance: 0.01
window:
  traces: auto
  seconds: auto
band:
  low: auto
  high: auto
max_gap: auto
