"""Rolling windows over the horizon."""
