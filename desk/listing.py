"""Lists that are filtered, sorted and paged in the warehouse, so that a plan's size does not matter."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ..warehouse.connection import literal
from ..warehouse.store import Warehouse

PAGE_SIZE = 20
Json = dict[str, Any]


class Question(BaseModel):
    """What a request may carry. Anything else in it is refused. No `network` is that of the plan published last."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    network: str | None = None


class Filters(Question):
    """`item` is a whole name, and `search` is any part of one."""

    site: str | None = None
    item: str | None = None
    search: str | None = None


class Paging(Filters):
    page: int = Field(0, ge=0, le=10**9)
    sort: str | None = Field(None, pattern=r"^[a-z_]+$")
    descending: bool = False


@dataclass(frozen=True)
class Listing:
    """`sql` selects from the run `$1`, and `order` tells its rows apart. A site is looked for in the `places`."""

    sql: str
    order: str
    places: tuple[str, ...] = ("site",)
    searched: tuple[str, ...] = ("item",)

    def narrowed(self, filters: Filters) -> str:
        """The query of the rows that pass the filters."""
        tests = ["true"]
        if filters.site is not None:
            tests.append(" OR ".join(f"{place} = {literal(filters.site)}" for place in self.places))
        if filters.item is not None:
            tests.append(f"item = {literal(filters.item)}")
        if filters.search is not None:
            part = literal(filters.search)
            tests.append(" OR ".join(f"contains(lower({column}), lower({part}))" for column in self.searched))
        return f"SELECT * FROM ({self.sql}) WHERE {' AND '.join(f'({test})' for test in tests)}"

    def page(self, warehouse: Warehouse, run_id: str, paging: Paging) -> Json:
        """The page's `rows`, its full `size`, and the `total` of rows on all pages."""
        chosen = f'"{paging.sort}" {"DESC" if paging.descending else "ASC"} NULLS LAST, ' if paging.sort else ""
        sql = f"""
            SELECT *, count(*) OVER () AS total FROM ({self.narrowed(paging)})
            ORDER BY {chosen}{self.order} LIMIT {PAGE_SIZE} OFFSET {paging.page * PAGE_SIZE}
        """
        rows = warehouse.query(sql, [run_id])
        return {"rows": rows.drop("total").to_dicts(), "size": PAGE_SIZE, "total": rows["total"].max() or 0}
