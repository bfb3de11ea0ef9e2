"""The methods of the published studies."""
