"""One file or folder a method, and the table of them."""
