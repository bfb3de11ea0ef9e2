"""A good plan at once, with no solver and no compiled code."""
