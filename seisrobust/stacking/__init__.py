"""Normal moveout, velocities and the stack."""
