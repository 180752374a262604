"""Runs tasks on workers and writes their rows to files. It knows nothing of seismology."""
