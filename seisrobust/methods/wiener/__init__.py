"""Random noise, by Wiener filtering in f-k windows."""
