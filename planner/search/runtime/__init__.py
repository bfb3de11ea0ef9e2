"""What a search runs on: its deadline, the incumbent, and the workers."""
