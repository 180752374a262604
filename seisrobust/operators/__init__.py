"""Linear operators, each a forward and its exact adjoint."""
