"""The gather, its geometry and its windows."""
