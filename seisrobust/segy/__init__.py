"""SEG-Y and SU files, their header keys and the gather index."""
