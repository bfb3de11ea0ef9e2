"""Messages are pickles, one after another on a pipe."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any


def read_all(pipe: IO[bytes], on_message: Callable[[Any], object], on_end: Callable[[], object]) -> None:
    """Passes on each message, and calls `on_end` however the reading ends. A killed writer leaves half a message."""
    try:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                on_message(pickle.load(pipe))
    finally:
        on_end()


class Pieces:
    """A pickle, kept in the pieces that it was written in, so that large arrays are not copied."""

    def __init__(self) -> None:
        self.pieces: list[Any] = []

    def write(self, piece: Any) -> None:
        self.pieces.append(piece.raw() if isinstance(piece, pickle.PickleBuffer) else piece)
