# CS-LHR: log-sum sparsity in the S-transform, one trace at a time.
transform: {kind: s-transform}
solver: {name: log-sum}
