"""Remove multiples. `demultiple.py` is the way in."""
