"""One method a file. Solvers see operators and arrays, never files or headers."""
