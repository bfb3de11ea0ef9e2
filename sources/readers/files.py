"""Opens a file of any supported kind. Its content decides how, as exports are often misnamed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.declarations.limits import MAX_FILE_BYTES
from ...schemas.problems import listed
from ...schemas.spelling import did_you_mean, same_word
from ..cells.grid import Grid
from ..errors import SourceUnavailable, Unreadable
from ..sheets.headings import Headings
from .delimited import read_delimited
from .encodings import Decoder
from .records import read_json, read_parquet
from .workbooks import Workbook

TEXT = (".csv", ".tsv", ".txt", ".tab", ".psv")
JSON = (".json", ".jsonl", ".ndjson")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (*TEXT, *JSON, *WORKBOOKS, ".parquet")


class Files:
    """The files of one source. A workbook is opened once, so all its sheets come from one version."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._workbooks: dict[Path, Workbook] = {}

    def grid(self, path: Path, sheet: str | None, headings: Headings) -> Grid:
        mapping = headings.mapping
        if is_workbook(path):
            workbook = self.workbook(path)
            return workbook.grid(_sheet_for(workbook, headings.table.name, sheet))
        if path.suffix.lower() == ".parquet" or _start(path) == b"PAR1":
            with _steady(path):
                return read_parquet(path)
        data = self._decoder.utf8(read_bytes(path), path.name, mapping.encoding)
        if path.suffix.lower() in JSON:
            return read_json(data)
        return read_delimited(data, headings.score, mapping.delimiter)

    def workbook(self, path: Path) -> Workbook:
        if path not in self._workbooks:
            self._workbooks[path] = Workbook(read_bytes(path))
        return self._workbooks[path]


def is_workbook(path: Path) -> bool:
    return _start(path) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path) -> bytes:
    with _steady(path):
        return path.read_bytes()


def _start(path: Path) -> bytes:
    with _steady(path), path.open("rb") as file:
        return file.read(4)


@contextmanager
def _steady(path: Path) -> Iterator[None]:
    """Refuses a file that is too large, out of reach, or changes while it is read."""
    try:
        before = path.stat()
        if before.st_size > MAX_FILE_BYTES:
            limit = f"{MAX_FILE_BYTES / 1e9:g} GB"
            raise Unreadable(f"the file is above the limit of {limit}", "Export only the rows and columns needed.")
        yield
        after = path.stat()
    except OSError as error:
        raise SourceUnavailable(f"{path} cannot be read: {error.strerror}. Close any program that holds it.") from None
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise SourceUnavailable(f"{path} changed while it was being read. Try again when it is complete.")


def _sheet_for(workbook: Workbook, table: str, wanted: str | None) -> str:
    names = workbook.sheet_names
    if found := (wanted if wanted in names else same_word(wanted or table, names)):
        return found
    if wanted:
        raise Unreadable(f"there is no sheet '{wanted}'", f"{did_you_mean(wanted, names)}It has {listed(names)}.")
    filled = [name for name in names if workbook.grid(name).cells.height] if len(names) > 1 else names
    if len(filled) != 1:
        fix = f"Name one sheet '{table}', or set 'sheet' under [tables.{table}] in lanewise.toml."
        raise Unreadable(f"it is not clear which of the sheets {listed(names)} holds {table}", fix)
    return filled[0]
