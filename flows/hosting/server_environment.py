"""The settings of a Prefect server of our own, and which of the user's it takes over."""

import os
import re
import urllib.request
from pathlib import Path

HOST = "127.0.0.1"

_LOGIN_SETTINGS = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
# Any other setting could be meant for the user's own server: its database, its Redis, its files or a profile with them.
# Prefect has several names for most of those, and gains more, so the harmless ones are listed.
_HARMLESS = re.compile(
    r"PREFECT_(DEBUG_MODE|(SERVER_)?LOGGING_(SERVER_)?LEVEL|SERVER_ANALYTICS_ENABLED)", re.IGNORECASE
)


def server_environment(home: Path, url: str, login: str | None, *, temporary: bool) -> dict[str, str]:
    """All the variables of a server at `url`, which keeps everything in `home`."""
    ours = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"{url}/api",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        "PREFECT__SERVER_FINAL": "1",
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": _configured_origins() or url,
    }
    if temporary:
        ours |= {
            "PREFECT__SERVER_EPHEMERAL": "1",
            "PREFECT_SERVER_UI_ENABLED": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # Or a later server would skip them too.
        }
    if login:
        ours |= dict.fromkeys(_LOGIN_SETTINGS, login)
    inherited = {name: value for name, value in os.environ.items() if _is_inherited(name)}
    return inherited | proxy_bypass() | ours


def proxy_bypass() -> dict[str, str]:
    """The environment variables that keep requests for our server away from a proxy, which could not reach it."""
    proxies = urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if not proxies or exempt == "*":
        return {}
    return dict.fromkeys(("no_proxy", "NO_PROXY"), f"{exempt},{HOST}".lstrip(","))


def _is_inherited(name: str) -> bool:
    is_prefects = name.upper().startswith("PREFECT_")  # Prefect reads them in any case.
    return not is_prefects or bool(_HARMLESS.fullmatch(name))


def _configured_origins() -> str | None:
    """The origins that the user has chosen. Prefect's own default is any origin."""
    from prefect.settings import get_current_settings

    settings = get_current_settings().server.api
    if "cors_allowed_origins" not in settings.model_fields_set:
        return None
    origins = settings.cors_allowed_origins.split(",")
    return ",".join(origin.strip().rstrip("/") for origin in origins)
