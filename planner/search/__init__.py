"""Finding good plans and proving how good they are: shared parts, the named methods, and `auto`."""
