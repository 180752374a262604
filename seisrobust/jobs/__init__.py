"""A process mapped over the gathers of a file."""
