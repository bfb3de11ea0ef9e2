"""The plan as flow on a time-expanded network: `build.py` makes it from a case, and `tables.py` reads a flow back."""
