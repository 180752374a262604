"""One file a verb: gather in, gather out."""
