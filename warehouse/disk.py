"""Makes what was written outlast a power cut, where the file system can."""

import errno
import os
from contextlib import suppress
from pathlib import Path

# Any other error says that the file system has no fsync, as with some network shares.
_DATA_WAS_LOST = (errno.EIO, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def sync_file(path: Path) -> None:
    """Raises OSError if the file's content could not be stored."""
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno in _DATA_WAS_LOST:
                raise


def sync_folder(path: Path) -> None:
    """Never fails: a rename that others can see has happened, whatever becomes of this."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
