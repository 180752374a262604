"""Separate blended shots. `deblend.py` is the way in, and `projection.py` the method."""
