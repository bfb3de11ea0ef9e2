"""How well demand is met, by a plan or in a replay."""

import polars as pl


def service_figures(fulfilment: pl.DataFrame) -> dict[str, float]:
    """Quantities by how they end. Without demand there are no rates."""
    quantity = pl.col("quantity")
    statuses = ("served", "lost", "open", "short")
    figures = fulfilment.select(
        quantity.sum().alias("demand_quantity"),
        *(quantity.filter(pl.col("status") == status).sum().alias(f"{status}_quantity") for status in statuses),
        late_quantity=quantity.filter(pl.col("served_date") > pl.col("due_date")).sum(),
    ).row(0, named=True)
    if demand := figures["demand_quantity"]:
        figures["fill_rate"] = figures["served_quantity"] / demand
        figures["on_time_rate"] = (figures["served_quantity"] - figures["late_quantity"]) / demand
    return figures
