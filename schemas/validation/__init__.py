"""From typed frames to a dataset, or to a report of all that is wrong."""
