"""Remove noise. `denoise.py` is the way in, and each method has its estimates beside it."""
