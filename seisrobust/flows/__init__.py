"""Read a flow into steps, run steps alone or in turn, and write them as history."""
