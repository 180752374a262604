"""One file a subcommand. Numerical modules load inside the commands, so that help is quick."""
