"""Where files meet mathematics: each command's work, cut into tasks for the engine."""
