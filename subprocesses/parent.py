"""A parent process, as its child sees it."""

import os
import pickle
import threading
from collections.abc import Callable
from typing import IO, Any, NoReturn, Self

from .descendants import kill_descendants
from .messages import read_all


def end_at_once() -> NoReturn:
    """Ends this process and all that it has started, whatever their threads are doing."""
    kill_descendants(os.getpid())
    os._exit(0)


class Parent:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming = incoming
        self._outgoing = outgoing
        self._sending = threading.Lock()

    @classmethod
    def on_standard_streams(cls) -> Self:
        """Moves the pipes from the standard streams to handles that no library knows of."""
        # On Windows, loading a library hangs while a thread reads the standard input.
        incoming = os.fdopen(os.dup(0), "rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # What a library prints must not land among the messages.
        return cls(incoming, outgoing)

    def send(self, message: Any) -> None:
        """From any thread. Raises OSError if the parent has gone."""
        with self._sending:
            pickle.dump(message, self._outgoing, protocol=pickle.HIGHEST_PROTOCOL)
            self._outgoing.flush()

    def receive(self) -> Any:
        """Waits for the next message. Only for those that come before `listen`."""
        return pickle.load(self._incoming)

    def listen(
        self, on_message: Callable[[Any], object] = lambda _: None, on_hang_up: Callable[[], object] = end_at_once
    ) -> None:
        """Passes on all further messages from a thread. The parent hangs up by `Child.stop`, or by ending."""
        threading.Thread(target=read_all, args=(self._incoming, on_message, on_hang_up), daemon=True).start()
