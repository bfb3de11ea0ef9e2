"""Databases: reading one consistent snapshot, and writing results back."""
