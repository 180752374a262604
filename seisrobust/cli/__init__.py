"""The command line: options and help from each struct, progress, and the exit status."""
