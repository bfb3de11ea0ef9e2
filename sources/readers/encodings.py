"""From the bytes of text files to UTF-8."""

import codecs
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

from ..errors import Unreadable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WINDOWS_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)]
_OTHER_PAGES = ["mac_roman", "cp850"]
_SAMPLE_BYTES = 4_000_000
_FIX = "Save it as UTF-8, or name its code page with the setting 'encoding', such as encoding = \"cp1250\"."

# What Western text does not have: runs of accents, a sign inside a word, or a capital accent after a small letter.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[¡-¿×÷‚-„†-‰‹›ƒˆ˜][À-ÿa-z]{2}|[A-Za-zÀ-ÿ][¡-©«-¬¯±¶-¹¼-¿ƒˆ˜†-‰‚„]|[a-zà-ÿ][À-ÞŸŽŠŒ]|[ÃÂ][^\w\s]"  # noqa: RUF001
)


class Decoder:
    """Decodes a source's text files. Those that are not Unicode share one code page, judged from all files."""

    def __init__(self, files: Iterable[Path], note: Callable[[str], None]) -> None:
        self._files = list(files)
        self._note = note

    def utf8(self, data: bytes, file: str, encoding: str | None = None) -> bytes:
        marked = _unicode_form(data)
        if marked is None and not (encoding or "").startswith(("utf-16", "utf-32")) and _is_utf8(data):
            return data
        chosen = marked or encoding or self._code_page
        if chosen is None or (not marked and not encoding and re.search(rb"[a-z]\xc3[\x80-\xbf]", data)):
            raise Unreadable("it is not UTF-8, and its code page cannot be told", _FIX, _first_bad_row(data, "utf-8"))
        try:
            text = data.decode(chosen)
        except UnicodeError:
            raise Unreadable(f"it is not all in the encoding {chosen}", _FIX, _first_bad_row(data, chosen)) from None
        if not marked and not encoding:
            example = min(_foreign_words(text[:_SAMPLE_BYTES]), default="")
            self._note(f"{file}: read in the code page {chosen}, as in '{example}'. If that is wrong, set 'encoding'.")
        return text.encode(errors="replace")

    @cached_property
    def _code_page(self) -> str | None:
        known = set()
        lines = set()
        for data in map(_sample, self._files):
            if (form := _unicode_form(data)) or _is_utf8(data):
                known |= _foreign_words(data.decode(form or "utf-8", errors="ignore"))
            else:
                lines |= {line for line in data.splitlines() if not line.isascii()}
        legacy = b"\n".join(sorted(lines)[:: 1 + len(lines) // 2000])
        readings = {page: text for page in _WINDOWS_PAGES + _OTHER_PAGES if (text := _decoded(legacy, page))}
        matches = {page: len(known & _foreign_words(text)) for page, text in readings.items()}
        if any(matches.values()):
            return max(matches, key=matches.__getitem__)
        if not lines or ("cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"])):
            return "cp1252"
        return _by_language(legacy)


def _by_language(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best and best.chaos < 0.05 and best.coherence > 0 else None


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even = data[:400:2].count(0)
    odd = data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _sample(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SAMPLE_BYTES) + file.readline(10_000)


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or _decoded(data, "utf-8") is not None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _foreign_words(text: str) -> set[str]:
    return {word for word in set(re.split(r'[\s,;|"]+', text)) if not word.isascii()}


def _first_bad_row(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    return None
