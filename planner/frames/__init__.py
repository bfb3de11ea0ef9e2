"""Arithmetic on Polars frames: totals, tolerances, and days added up to weeks. The audit shares it with the rest."""
