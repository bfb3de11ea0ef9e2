"""The state of the business this morning, from the latest count and the plans since."""
