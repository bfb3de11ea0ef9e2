"""Arithmetic on Polars frames that knows no rule of planning. It is all that the audit shares with the rest."""
