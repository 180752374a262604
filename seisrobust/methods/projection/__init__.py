"""The method of deblend. Read `method.py` first."""
