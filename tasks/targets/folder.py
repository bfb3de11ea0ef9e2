"""A folder that gets a CSV file for each batch."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...reports.csv_text import write_csv, write_exact_csv
from ...schemas.declarations.settings import ExportFormat
from ...warehouse.disk import sync_file, sync_folder
from ...warehouse.orders.targets import RECEIPT, Arrival, Batch, TargetError

RECEIPTS = ".lanewise-sent"


def file_in(folder: Path, batch: Batch) -> Path:
    return folder / f"orders-{batch.name}.csv"


@dataclass(frozen=True)
class Folder:
    """A batch waits in a hidden file, is renamed, and then gets a receipt, which stays when the ERP takes the file.

    `owner` tells this warehouse's hidden files from those of another that exports to the same folder.
    """

    path: Path
    owner: str
    form: ExportFormat

    @property
    def name(self) -> str:
        return str(self.path)

    @property
    def details(self) -> dict[str, str]:
        return {"format": self.form}

    def held(self, ids: pl.Series) -> pl.DataFrame:
        found = [RECEIPT.to_frame()]
        with self._explained():
            for file in (*self.path.glob("orders-*.csv"), *self.path.glob(f"{RECEIPTS}/*.receipt")):
                found.append(_orders_in(file).filter(pl.col("order_id").is_in(ids.implode())))
        return pl.concat(found)

    def prepare(self, batch: Batch) -> None:
        waiting = self._waiting(batch)
        write = write_exact_csv if self.form == "machine" else write_csv
        with self._explained():
            self.path.mkdir(parents=True, exist_ok=True)
            write(batch.orders, waiting)
            sync_file(waiting)
            # An export begins only once all others have ended, so these will never be delivered.
            leftovers = {*self.path.glob(f".orders-*.{self.owner}.part"), *self._all_waiting(batch)}
            for leftover in leftovers - {waiting}:
                leftover.unlink(missing_ok=True)
        sync_folder(self.path)

    def deliver(self, batch: Batch) -> None:
        with self._explained():
            self._waiting(batch).replace(file_in(self.path, batch))
        sync_folder(self.path)
        self._write_receipt(batch)

    def arrival(self, batch: Batch) -> Arrival:
        with self._explained():
            if self._receipt(batch).exists():
                return Arrival.ARRIVED
            if file_in(self.path, batch).exists():
                self._write_receipt(batch)
                return Arrival.ARRIVED
            return Arrival.NOT_ARRIVED if self._all_waiting(batch) else Arrival.UNKNOWN

    def _waiting(self, batch: Batch) -> Path:
        return self.path / f".orders-{batch.name}.{self.owner}.part"

    def _all_waiting(self, batch: Batch) -> list[Path]:
        """A warehouse that has been moved has another `owner` than when it began the batch."""
        return list(self.path.glob(f".orders-{batch.name}.*.part"))

    def _receipt(self, batch: Batch) -> Path:
        return self.path / RECEIPTS / f"{batch.name}.receipt"

    def _write_receipt(self, batch: Batch) -> None:
        """The batch has arrived, so the export does not fail for want of this."""
        receipt = self._receipt(batch)
        with suppress(OSError):
            receipt.parent.mkdir(exist_ok=True)
            write_exact_csv(batch.orders.select(RECEIPT.names()), receipt)
            sync_file(receipt)
        sync_folder(receipt.parent)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            is_file = isinstance(error, FileExistsError | NotADirectoryError)
            why = "a part of its path is a file" if is_file else error.strerror or error
            raise TargetError(
                f"The folder {self.path} cannot be used: {why}. "
                "Check its name, that it can be written to, and that its disk has room."
            ) from error


def _orders_in(file: Path) -> pl.DataFrame:
    """Rows of RECEIPT. A file that the ERP has just taken, or that is somebody else's, has none."""
    try:
        cells = pl.read_csv(file.read_bytes(), columns=RECEIPT.names(), infer_schema=False, encoding="utf8-lossy")
    except (FileNotFoundError, IsADirectoryError, pl.exceptions.PolarsError):
        return RECEIPT.to_frame()
    rows = cells.select(
        "order_id",
        pl.col("start_date", "arrive_date").str.to_date("%Y-%m-%d", strict=False),
        pl.col("quantity", "value").cast(pl.Float64, strict=False),
        "batch",
    )
    return rows.drop_nulls(["order_id", "batch"])
