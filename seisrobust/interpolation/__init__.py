"""Rebuild missing traces. `interpolate.py` is the way in."""
