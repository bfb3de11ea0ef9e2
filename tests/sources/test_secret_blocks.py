import pytest
from prefect.blocks.system import Secret

from lanewise.flows.hosting.tracking import connected
from lanewise.sources.errors import Unreadable
from lanewise.sources.sql.secrets import redact, resolve

pytestmark = pytest.mark.xdist_group("prefect")


def test_credentials_come_from_a_secret_block_and_are_hidden_from_then_on(prefect_server):
    with connected(prefect_server.api_url):
        Secret(value="block p@ssword").save("erp-password", overwrite=True)
        url = resolve("postgresql://me:${secret:erp-password}@127.0.0.1/erp")
        with pytest.raises(Unreadable, match="no Prefect Secret block 'absent'"):
            resolve("secret:absent")
    assert url == "postgresql://me:block%20p%40ssword@127.0.0.1/erp"
    assert redact("refused: block p@ssword") == "refused: ***"
