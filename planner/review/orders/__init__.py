"""A plan as orders."""
