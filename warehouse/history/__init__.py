"""What is kept of each run, how it is found again, and when it is forgotten."""
