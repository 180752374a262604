"""What a file's headers mean: gathers, positions, grids and firing times."""
