"""Small sources on disk, for testing how they are read."""

import pytest

from lanewise.schemas.problems import InputError
from lanewise.sources.load import read

SMALLEST = {
    "demand.csv": "site,item,date,quantity\nshop,tea,2027-01-04,5\n",
    "supply.csv": "site,item\nshop,tea\n",
    "lanewise.toml": "as_of = 2027-01-04\n",
}


def folder(path, files):
    """The smallest source, with these files added or replaced. None leaves one out."""
    for name, content in (SMALLEST | files).items():
        if content is not None:
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def refusal(source, **overrides):
    with pytest.raises(InputError) as raised:
        read(source, overrides)
    return raised.value


def places(error):
    return [(problem.file, problem.row, problem.column) for problem in error.problems]
