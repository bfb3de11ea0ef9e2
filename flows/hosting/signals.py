"""Where and when Ctrl-C and cancellation may land."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back SIGINT and SIGTERM until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        stop: signal.signal(stop, lambda number, _: held.append(number)) for stop in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if held:
            signal.raise_signal(held[0])


def keep_ctrl_c_from_children() -> None:
    """From now on Ctrl-C reaches this process but none that this thread starts, so they can be stopped in order."""
    if hasattr(signal, "pthread_sigmask"):
        # Children inherit this thread's mask. The idle thread has none, and is there to take the signal.
        threading.Thread(target=threading.Event().wait, daemon=True).start()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
