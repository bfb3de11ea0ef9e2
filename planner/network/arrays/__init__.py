"""The problem as a time-expanded network in arrays, and what a flow on it is worth."""
