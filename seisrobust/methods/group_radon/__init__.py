"""The default of denoise and interpolate. Read `method.py` first."""
