import pytest

from support.reported import fill_warehouse


@pytest.fixture(scope="session")
def warehouse(tmp_path_factory):
    return fill_warehouse(tmp_path_factory.mktemp("reported"))
