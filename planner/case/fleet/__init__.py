"""Vehicles, roads and carrier contracts, as data."""
