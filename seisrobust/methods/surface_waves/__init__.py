"""The method of the preset ground-roll. Read `method.py` first."""
