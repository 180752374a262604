"""One plan a command: which traces go to which process, and where the results go."""
