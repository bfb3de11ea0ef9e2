"""Finds a plan for a network, and a bound on its cost. `solve.py` is the way in."""
