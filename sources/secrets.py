"""Resolves references to credentials, and keeps what they held out of every message."""

import os
import re
from urllib.parse import quote, unquote

from .errors import SourceUnavailable, Unreadable

HIDDEN = "***"

_IN_URL = re.compile(r"(://[^/:\s]*:)(?!\$\{[^}]+\}@)(\S+)(@)")
_IN_OPTIONS = re.compile(r"(?i)\b((?:ssl)?password|passwd|pwd)=(?!\$\{)([^&\s'\"]+)")
_known: set[str] = set()


def is_reference(text: str) -> bool:
    return bool(re.match(r"(env|secret):|[A-Za-z][\w+]+://", text))


def resolve(reference: str) -> str:
    """The URL behind `env:NAME` or `secret:BLOCK`, or a URL with each ${NAME} and ${secret:BLOCK} filled in."""
    if reference.startswith(("env:", "secret:")):
        url = _looked_up(reference).strip()
    elif whole := re.fullmatch(r"\$\{([^}]+)\}", reference):
        url = _looked_up(whole[1]).strip()
    else:
        url = re.sub(r"\$\{([^}]+)\}", lambda match: quote(_looked_up(match[1]), safe=""), reference)
    for match in (*_IN_URL.finditer(url), *_IN_OPTIONS.finditer(url)):
        _known.update({match[2], unquote(match[2])})
    return url


def redact(text: str) -> str:
    """The text without the password of any URL in it, or any password that this process has resolved."""
    text = _IN_OPTIONS.sub(rf"\1={HIDDEN}", _IN_URL.sub(rf"\1{HIDDEN}\3", text))
    for secret in sorted(_known, key=len, reverse=True):
        # A short one is hidden only as a whole word, or it would blot out, and so betray, letters of other words.
        text = re.sub(re.escape(secret) if len(secret) > 5 else rf"(?<!\w){re.escape(secret)}(?!\w)", HIDDEN, text)
    return text


def _looked_up(name: str) -> str:
    if name.startswith("secret:"):
        return _from_block(name.removeprefix("secret:"))
    name = name.removeprefix("env:")
    if not os.environ.get(name):
        raise Unreadable(f"the environment variable {name} is not set", "Set it where Lanewise runs.")
    return os.environ[name]


def _from_block(name: str) -> str:
    from prefect.blocks.system import Secret

    try:
        return str(Secret.load(name, _sync=True).get())  # pyright: ignore[reportCallIssue, reportAttributeAccessIssue]
    except ValueError:
        fix = "Create it in the Prefect UI under Blocks, on the server that PREFECT_API_URL names."
        raise Unreadable(f"there is no Prefect Secret block '{name}'", fix) from None
    except Exception as error:
        raise SourceUnavailable(f"The Prefect Secret block '{name}' cannot be fetched: {redact(str(error))}") from None
