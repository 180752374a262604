"""The compiler, and all code in vector lanes, behind functions of plain arrays."""
