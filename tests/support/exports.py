"""An ERP that takes exported files, and accidents to an export or a warehouse."""

from contextlib import contextmanager

import polars as pl
import pytest


class Killed(BaseException):
    """Nothing in an export catches this or tidies up after it, so it leaves what a kill would."""


@contextmanager
def killed(owner, step, is_done):
    """The block must die just before, or just after, the named step."""
    real = getattr(owner, step)

    def dying(*args, **kwargs):
        if is_done:
            real(*args, **kwargs)
        raise Killed

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Killed):
        patch.setattr(owner, step, dying)
        yield


def taken_from(folder):
    """The ids that an ERP reads, which removes the files."""
    ids = []
    for file in folder.glob("*.csv"):
        ids += pl.read_csv(file)["order_id"].to_list()
        file.unlink()
    return ids


def overwrite(path, content):
    """In place, as `cp` or a failing disk would."""
    if path.exists():
        path.chmod(0o644)
    path.write_bytes(content)


def cut_in_half(path):
    content = path.read_bytes()
    overwrite(path, content[: len(content) // 2])


def spoil(path, text=b"Depot"):
    """Changes a name wherever it is stored. A warehouse still opens, until that is read."""
    overwrite(path, path.read_bytes().replace(text, b"?" * len(text)))


DAMAGE = {
    "the file is empty": lambda path: overwrite(path, b""),
    "the file has been cut short": cut_in_half,
    "does not begin as a database does": lambda path: overwrite(path, bytes(100) + path.read_bytes()[100:]),
    "is damaged: .*checksum": spoil,
    "is missing, but its journal": lambda path: path.unlink(),
}
