"""How each kind of transform is fitted to a gather."""
