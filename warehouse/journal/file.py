"""The journal's file. It is JSON Lines: each step's decisions, one to a line, and then a line that closes the step.

    {"number":1,"decided_at":"2027-01-04 08:00:00.52","action":"approve",...}
    {"journal":1,"warehouse":"9c1e...","after":0,"through":1,"decided_at":"2027-01-04 08:00:00.52","crc32":"5d41402a"}

A step counts once it is closed. Of a decision, this module reads only the number and the time.
"""

import json
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from ..disk import sync_file, sync_folder
from ..errors import WarehouseError
from .record import Decision, Record

_VERSION = 1
_CLOSING = re.compile(rb'\{"journal":\d+,.*,"crc32":"[0-9a-f]{8}"\}\n')
_LONGEST_CLOSING = 512  # bytes


class End(NamedTuple):
    """The last closed step: its last decision's number and time, and the `size` of the file up to there, in bytes."""

    number: int = 0
    decided_at: str | None = None
    size: int = 0


@dataclass(frozen=True)
class Contents:
    """What could be read. `first_fault` is a line's number. A last step that was never closed is no fault."""

    record: Record
    end: End
    first_fault: int | None
    is_end_damaged: bool


class Journal:
    """Anyone may read it. It is written only under the writers' lock."""

    def __init__(self, warehouse: Path) -> None:
        self.path = warehouse.with_name(f"{warehouse.name}.journal")

    def end(self) -> End | None:
        """Reads the last line only. None if that closes no step."""
        try:
            with self.path.open("rb") as file:
                size = file.seek(0, os.SEEK_END)
                start = file.seek(max(size - _LONGEST_CLOSING, 0))
                lines = file.read(size - start).splitlines(keepends=True)
        except FileNotFoundError:
            return End()
        if not lines:
            return End()
        closing = _closing(lines[-1])
        if closing is None or closing["journal"] != _VERSION:
            return None
        return End(closing["through"], closing["decided_at"], size)

    def read(self) -> Contents:
        """Every step that is whole, also after a fault."""
        decisions: dict[int, Decision] = {}
        warehouse_id = None
        end = End()
        faults = []
        step: list[bytes] = []
        size = 0
        line_number = 0
        is_whole = True
        for line_number, line in enumerate(self._lines(), start=1):
            size += len(line)
            closing = _closing(line)
            if closing is None:
                step.append(line)
                continue
            is_whole = _has_checksum(step, line)
            if is_whole and closing["journal"] > _VERSION:
                raise WarehouseError(f"{self.path} is from a later release. It was left as it is. Upgrade Lanewise.")
            if not is_whole or closing["after"] != end.number:
                faults.append(line_number - len(step))
            if is_whole:
                decisions |= {decision.number: decision for decision in map(_decision, step)}
                warehouse_id = closing["warehouse"]
                end = End(closing["through"], closing["decided_at"], size)
            step = []
        if not all(map(_may_be_unfinished, step)):
            is_whole = False
            faults.append(line_number - len(step) + 1)
        return Contents(Record(warehouse_id, decisions), end, min(faults, default=None), not is_whole)

    def append(self, end: End, warehouse_id: str, decisions: Sequence[Decision]) -> None:
        """Add the decisions after `end`, in place of any step that was never closed."""
        with self.path.open("ab") as file:
            file.truncate(end.size)
            file.writelines(_steps(warehouse_id, end.number, decisions))
        sync_file(self.path)
        sync_folder(self.path.parent)

    def take_back(self, end: End) -> None:
        """Undo an `append` that nobody has been told of."""
        with suppress(OSError):
            if end.size:
                os.truncate(self.path, end.size)
            else:
                self.path.unlink()

    def rewrite(self, warehouse_id: str, decisions: Sequence[Decision]) -> None:
        """Replace the file in one step."""
        draft = self.path.with_name(f".{self.path.name}.draft")
        draft.write_bytes(b"".join(_steps(warehouse_id, 0, decisions)))
        sync_file(draft)
        draft.replace(self.path)
        sync_folder(self.path.parent)

    def _lines(self) -> Iterator[bytes]:
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            yield from file


def _closing(line: bytes) -> dict[str, Any] | None:
    """What the line says, if it closes a step."""
    if not _CLOSING.fullmatch(line):
        return None
    try:
        closing = json.loads(line)
    except ValueError:
        return None
    return closing if closing.keys() >= {"warehouse", "after", "through", "decided_at"} else None


def _steps(warehouse_id: str, after: int, decisions: Sequence[Decision]) -> Iterator[bytes]:
    """The decisions of one command share their time."""
    for decided_at, group in groupby(decisions, key=lambda decision: decision.decided_at):
        step = list(group)
        through = step[-1].number
        facts = {"journal": _VERSION, "warehouse": warehouse_id, "after": after, "through": through}
        closing = json.dumps(facts | {"decided_at": decided_at}, separators=(",", ":"))
        lines = "".join(f"{decision.line}\n" for decision in step)
        checked = (lines + closing.removesuffix("}")).encode()
        yield checked + b',"crc32":"%08x"}\n' % zlib.crc32(checked)
        after = through


def _has_checksum(step: list[bytes], closing: bytes) -> bool:
    facts, _, checksum = closing.rpartition(b',"crc32":"')
    return zlib.crc32(b"".join([*step, facts])) == int(checksum[:8], 16)


def _decision(line: bytes) -> Decision:
    row = json.loads(line)
    return Decision(row["number"], row["decided_at"], line.decode().removesuffix("\n"))


def _may_be_unfinished(line: bytes) -> bool:
    """Whether a writer that was killed could have left this line."""
    if not line.endswith(b"\n"):
        return line.startswith(b"{")
    try:
        _decision(line)
    except (ValueError, KeyError, TypeError):
        return False
    return True
