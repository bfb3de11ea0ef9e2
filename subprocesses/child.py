"""A child process, as its parent sees it."""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import cloudpickle

from .descendants import kill_descendants
from .messages import Pieces, read_all

# Ctrl-C is for the parent to handle. POSIX keeps it away by a new session, and Windows by this flag.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


class Child:
    """Starts at once. Threads carry the messages both ways, so that a busy child never blocks its parent."""

    def __init__(
        self,
        module: str,
        on_message: Callable[[Any], object] = lambda _: None,
        on_end: Callable[[], object] = lambda: None,
        *,
        environment: Mapping[str, str] | None = None,
        folder: Path | None = None,
        output: IO[bytes] | int | None = subprocess.DEVNULL,
    ) -> None:
        """
        Args:
            module: The full name of the module whose `serve(parent)` the child calls.
            on_message: Called with each message from the child, on another thread.
            on_end: Called on that thread once no more can come, however the child ended.
            environment: All of the child's variables. By default they are this process's.
            folder: Its working folder.
            output: Where anything that it prints goes. None is this process's standard error.
        """
        self._process = subprocess.Popen(
            # -P keeps a folder of the user's that is called lanewise from being imported.
            [sys.executable, "-P", "-m", str(__package__), module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            cwd=folder,
            env=environment,
            start_new_session=os.name == "posix",
            creationflags=_OWN_GROUP,
        )
        self._outbox = queue.SimpleQueue[Pieces | None]()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=read_all, args=(self._process.stdout, on_message, on_end), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        """Sends the message as it is now, or raises if it cannot be pickled. A user's own functions are taken along.

        Unlike the command line, the pipe cannot be read by other users, so a message may hold a password.
        """
        pickled = Pieces()
        cloudpickle.dump(message, pickled)
        self._outbox.put(pickled)

    def stop(self, grace: float = 0.0) -> None:
        """Hangs up, gives the child `grace` seconds to end, and then kills it with all that it has started."""
        self._outbox.put(None)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
        finally:
            if self.alive:  # Otherwise its number may be another process's by now.
                kill_descendants(self._process.pid)
                self._process.kill()
            self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin
        # The reader reports a child that has gone.
        with suppress(OSError), self._process.stdin as pipe:
            while (pickled := self._outbox.get()) is not None:
                pipe.writelines(pickled.pieces)
                pipe.flush()
