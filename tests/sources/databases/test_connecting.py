"""What a URL means, and what is said when its database cannot be opened."""

import shutil
import subprocess
import sys
import tempfile
import traceback
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

from lanewise.sources.errors import SourceUnavailable
from lanewise.sources.load import read
from lanewise.sources.sql.arguments import postgresql_arguments
from lanewise.sources.sql.databases import Snapshot
from support import database_servers
from support.database_servers import PASSWORD, free_port
from support.folders import refusal
from support.small_erp import DEMAND, FIRST_ROW

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("databases")]


@pytest.mark.parametrize("kind", ["postgresql", "mysql"])
def test_a_wrong_password_is_bad_input_and_is_not_shown(kind, request):
    error = refusal(request.getfixturevalue(kind)[0].replace("${DB_PASSWORD}", "wrong-secret"))
    assert "cannot be opened" in str(error) and "wrong-secret" not in "".join(traceback.format_exception(error))


@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
def test_a_server_that_is_down_is_worth_another_try(scheme):
    with pytest.raises(SourceUnavailable) as raised:
        read(f"{scheme}://planner:${{DB_PASSWORD}}@127.0.0.1:{free_port()}/erp")
    assert PASSWORD not in "".join(traceback.format_exception(raised.value))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("env:NO_SUCH_VARIABLE", "NO_SUCH_VARIABLE is not set"),
        ("db2://me:hunter22@127.0.0.1/erp", "not supported"),
        ("mssql+typo://me:hunter22@127.0.0.1/erp", "does not know the driver"),
        ("postgresql://me:hun@hunter22/x@127.0.0.1/erp", "%40"),
        ("postgresql://me:hun@hunter22?x@127.0.0.1/erp", "%40"),
        ("postgresql://me:a hunter22@127.0.0.1:port/erp", "malformed"),
        ("postgresql://me:hunter22@127.0.0.1:port/erp", "malformed"),
        ("postgresql://me:hun@hunter22@127.0.0.1/erp", "%40"),
        ("sqlite:///absent.db", "no database file"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(source, words):
    report = str(refusal(source))
    assert words in report and "hunter22" not in report


@pytest.mark.parametrize(("scheme", "package"), [("mssql+pymssql", "pymssql"), ("oracle+oracledb", "oracledb")])
def test_a_missing_driver_is_named(scheme, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    assert f"pip install {package}" in str(refusal(f"{scheme}://me:hunter22@127.0.0.1:{free_port()}/erp"))


def test_several_hosts_need_no_ports():
    arguments = postgresql_arguments(make_url("postgresql://me@/erp?host=a&host=b"))
    assert (arguments["host"], arguments["port"]) == ("a,b", ",")


@pytest.mark.parametrize(
    "hosts", ["host=127.0.0.1:{down}&host=127.0.0.1:{up}", "host=127.0.0.1,127.0.0.1&port={down},{up}"]
)
def test_postgresql_tries_each_of_several_hosts(postgresql, hosts):
    port = postgresql[1].connection.info.port
    url = "postgresql://planner:${DB_PASSWORD}@/postgres?" + hosts.format(down=free_port(), up=port)
    assert read(url)["demand"][DEMAND].row(0) == FIRST_ROW


@pytest.fixture(scope="module")
def certificates():
    """A folder that the server's account can read, with its certificate, made out to another name, and a stranger's."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        for owner in ("server", "stranger"):
            request = (
                f"req -x509 -newkey rsa:2048 -nodes -subj /CN={owner}.invalid -keyout {owner}.key -out {owner}.pem"
            )
            subprocess.run(["openssl", *request.split()], cwd=name, check=True, capture_output=True)
        for path in (Path(name), Path(name, "server.key"), Path(name, "server.pem")):
            path.chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="module")
def mysql_with_tls(certificates):
    options = f"--ssl-cert={certificates}/server.pem", f"--ssl-key={certificates}/server.key"
    with database_servers.mysql(*options) as (url, _):
        yield url


@pytest.mark.parametrize(
    "options", ["ssl_check_hostname=false", "ssl_verify_cert=true", "ssl_verify_identity=false&ssl_disabled=false"]
)
def test_mysql_trusts_only_the_named_authority(mysql_with_tls, certificates, options, tmp_path):
    with closing(Snapshot(f"{mysql_with_tls}?ssl_ca={certificates}/server.pem&{options}", tmp_path)) as snapshot:
        assert snapshot.query("show session status like 'Ssl_cipher'").cells[0, 2]
    assert "VERIFY_FAILED" in str(refusal(f"{mysql_with_tls}?ssl_ca={certificates}/stranger.pem&{options}"))


@pytest.mark.parametrize("options", ["", "&ssl_verify_cert=true&ssl_verify_identity=true", "&ssl_key_password=unused"])
def test_mysql_checks_the_servers_name(mysql_with_tls, certificates, options):
    assert "mismatch" in str(refusal(f"{mysql_with_tls}?ssl_ca={certificates}/server.pem{options}"))


def test_mysql_does_not_fall_back_to_plain_text(mysql, certificates):
    assert "SSL" in str(refusal(f"{mysql[0]}?ssl_ca={certificates}/server.pem"))
