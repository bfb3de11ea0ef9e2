"""Resolves references to credentials, and keeps what they held out of every message."""

import os
import re
from contextlib import suppress
from urllib.parse import quote, unquote

from ..errors import SourceUnavailable, Unreadable

HIDDEN = "***"

# A message is not an address and cannot be parsed as one, and a mistyped address has a password too. So these patterns
# hide all that could be a password, whatever its characters, and would rather hide too much.
_IN_URL = re.compile(
    r"""
    (?P<before> (?<!http)(?<!https) :// (?: \$\{[^}]*\} | [^/:\n] )*+ : )
    (?! \$\{[^}]+\}@ )
    (?P<password> [^\n]+ | (?!\d+\b) [^@]+ )  # To the line's last @. Without one, and unless it is a port, to the next.
    (?=@)
    """,
    re.VERBOSE,
)
_IN_WEB_URL = re.compile(r"(?P<before>https?://[^/:\s]*:)(?P<password>\S+)(?=@)")
_IN_OPTIONS = re.compile(
    r"(?P<before>(?:\b|%3B)(?:(?:ssl_?(?:key_)?)?password|passwd|pwd)(?:=|%3D))(?!\$\{)(?P<password>.+?)(?=&\w+=|$)",
    re.IGNORECASE | re.MULTILINE,
)
_PATTERNS = (_IN_URL, _IN_WEB_URL, _IN_OPTIONS)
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
    for password in _passwords_in(url):
        # As it is, as a URL holds it, and as an error quotes it.
        _known.update({password, quote(password, safe=""), repr(password)[1:-1]})
    return url


def redact(text: str) -> str:
    """The text without the password of any URL in it, or any password that this process has resolved."""
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\g<before>{HIDDEN}", text)
    for secret in sorted(_known, key=len, reverse=True):
        # A short one is hidden only as a whole word, or it would blot out, and so betray, letters of other words.
        text = re.sub(re.escape(secret) if len(secret) > 5 else rf"(?<!\w){re.escape(secret)}(?!\w)", HIDDEN, text)
    return text


def _passwords_in(address: str) -> list[str]:
    """What the driver will be given, and may repeat in an error with no address around it."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    passwords = [unquote(match["password"]) for match in _IN_OPTIONS.finditer(address)]
    with suppress(ArgumentError, ValueError):  # A malformed address reaches no driver.
        url = make_url(address)
        passwords.append(url.password or "")
        for name, values in url.normalized_query.items():
            if _IN_OPTIONS.match(f"{name}=value"):
                passwords.extend(values)
    return [password for password in passwords if password.strip()]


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
