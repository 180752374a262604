"""One file a kind of transform, and the table of them."""
