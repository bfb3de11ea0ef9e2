"""What is wrong with the input, and how that is told."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Problem:
    """One fault. `row` is as a spreadsheet shows it; `more` counts further rows with this fault that are not listed."""

    file: str
    row: int | None
    column: str | None
    message: str
    fix: str
    more: int = 0

    def __str__(self) -> str:
        return f"{self.file}: {self.line}. {self.fix}"

    @property
    def line(self) -> str:
        place = [f"row {self.row}" if self.row else "", f"column {self.column}" if self.row and self.column else ""]
        where = ", ".join(filter(None, place))
        return printable(f"{where}: {self.message}" if where else self.message)


class InputError(Exception):
    """The input cannot be planned as it is. Its text is the whole report."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        total = sum(1 + problem.more for problem in self.problems)
        lines = [f"The input has {counted(total, 'problem')}."]
        for file in dict.fromkeys(problem.file for problem in self.problems):
            lines += ["", printable(file), *_grouped([problem for problem in self.problems if problem.file == file])]
        return "\n".join(lines)


def _grouped(problems: list[Problem]) -> Iterator[str]:
    for fix, group in groupby(problems, key=lambda problem: problem.fix):
        for problem in group:
            yield f"  {problem.line}"
            if problem.more:
                yield f"  ... and {counted(problem.more, 'more row')} like this"
        yield f"    Fix: {printable(fix)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[object], most: int = 5) -> str:
    """The first few words in quotes, and how many more there are."""
    quoted = [f"'{shown(word)}'" for word in words]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def shown(value: object) -> str:
    """A cell's value, short enough for a message."""
    text = f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)
    return printable(text if len(text) <= 80 else f"{text[:77]}...")


def printable(text: str) -> str:
    """Control characters spelled out, so that a cell cannot break a line or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
