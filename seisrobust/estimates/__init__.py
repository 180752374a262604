"""What `auto` means: properties of the data, measured from the data."""
