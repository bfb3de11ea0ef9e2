"""How a table or view is described."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...schemas.declarations.columns import Table

COMMON = {
    "run_id": "The run, as in runs.",
    "input_id": "A digest of the rows of this version of the table.",
    "site": "The site.",
    "item": "The item.",
    "date": "The period, by its first day.",
    "origin": "The site that the goods leave.",
    "destination": "The site that the goods reach.",
    "mode": "How the goods travel.",
    "unit": "The base unit of the quantities; empty if the tables name none.",
}


@dataclass(frozen=True)
class Meaning:
    """What the rows are, and what each column is. A column in `COMMON` may be left out."""

    rows: str
    columns: Mapping[str, str] = field(default_factory=dict)

    def of(self, column: str) -> str | None:
        return self.columns.get(column) or COMMON.get(column)

    def like(self, rows: str, **columns: str) -> "Meaning":
        """Other rows with much the same columns."""
        return Meaning(rows, {**self.columns, **columns})


def meaning(rows: str, **columns: str) -> Meaning:
    return Meaning(rows, columns)


def declared(table: Table) -> Meaning:
    return Meaning(table.help, {column.name: column.help for column in table.columns})
