"""Radon inversion of a gather, window by window, which several tasks use."""
