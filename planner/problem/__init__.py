"""From a dataset to a problem, and from a solution to the result tables."""
