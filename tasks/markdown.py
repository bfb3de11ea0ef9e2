"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence


def escape(text: str) -> str:
    """One line that renders as it reads: no emphasis, link, image, HTML or table border."""
    return re.sub(r"[\\`*_\[\]<>|&~#!:@$]|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [map(escape, header), ["---"] * len(header), *(map(escape, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def verbatim(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}"
