"""The dataset as a time-expanded network: defaults resolved, dates as periods, names as numbers."""
