"""From the tables to nodes and arcs: defaults resolved, dates as periods, names as numbers."""
