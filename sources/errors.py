"""The two ways in which reading fails."""

from ..schemas.problems import Problem


class SourceUnavailable(Exception):
    """A fault that may pass, such as a database that is down or a file that is still being written."""


class Unreadable(Exception):
    """One file, sheet or query cannot be read, and trying again will not help. It joins the report as a problem."""

    def __init__(self, message: str, fix: str, row: int | None = None) -> None:
        super().__init__(message, fix, row)
        self.message = message
        self.fix = fix
        self.row = row

    def problem(self, file: str) -> Problem:
        return Problem(file, self.row, None, self.message, self.fix)
