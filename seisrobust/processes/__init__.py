"""Gather in, gather out."""
