"""The edge of the horizon: what the demand past it asks of the plan."""
