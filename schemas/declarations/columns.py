"""How a column and a table are declared.

One declaration gives the pandera check, the parser, the warehouse column, the reference page and the Excel template.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import polars as pl

Kind = Literal["text", "keyword", "number", "integer", "date", "flag"]
KeyRole = Literal["key", "optional"]

DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "keyword": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "date": pl.Date(),
    "flag": pl.Boolean(),
}


@dataclass(frozen=True)
class Column:
    """A column. An `optional` key may be empty, meaning "all"; `names` says what a text column names, e.g. a site.

    A `signed` number may be negative, and a `factor` multiplies quantities. A `label` only names its row.
    A `clock` is an hour of the day, which may be written as a time. `aliases` are other headings for the column.
    """

    name: str
    kind: Kind
    help: str = ""
    key: KeyRole | None = None
    default: str | float | bool | None = None
    required: bool = False
    names: str | None = None
    choices: tuple[str, ...] = ()
    minimum: float = 0
    maximum: float | None = None
    positive: bool = False
    signed: bool = False
    factor: bool = False
    label: bool = False
    aliases: tuple[str, ...] = ()
    clock: bool = False

    @property
    def dtype(self) -> pl.DataType:
        return DTYPES[self.kind]

    @property
    def needed(self) -> bool:
        """Whether every row must have a value."""
        return self.required or (self.key == "key" and self.default is None)

    @property
    def incidental(self) -> bool:
        """Whether it only says more about a row. Exports have many similar headings that mean something else."""
        return self.label or self.names == "unit"


@dataclass(frozen=True)
class Table:
    """A table. Rows with one key are added up if it is `summed`; otherwise they must agree."""

    name: str
    columns: tuple[Column, ...]
    help: str = ""
    summed: bool = False

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {column.name: column.dtype for column in self.columns}

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns in their order and types; missing ones are null."""
        if not frame.width:
            return self.empty()
        missing = [pl.lit(None).alias(name) for name in self.names if name not in frame.columns]
        if list(frame.schema.items()) == list(self.schema.items()):
            return frame
        days = [name for name, dtype in self.schema.items() if dtype == pl.Date and frame.schema.get(name) == pl.String]
        frame = frame.with_columns(*missing, *(pl.col(name).str.to_date("%Y-%m-%d") for name in days))
        return frame.select(pl.col(name).cast(dtype) for name, dtype in self.schema.items())
