"""What is measured of a plan when it is stored. The views in views/ add these tables up."""

from .totals import kpi_tables, total_kpis

__all__ = ["kpi_tables", "total_kpis"]
