"""Telling which known word was meant."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache

# Common in exports, and a letter or two away from contracts, modes, count and started.
_WORDS_OF_THEIR_OWN = ("contacts", "model", "models", "country", "county", "start", "state")


@lru_cache(maxsize=4096)
def squash(word: str) -> str:
    """Letters and digits only, in lower case: "Lead Time", "leadTime" and "lead_time" are one word."""
    return re.sub(r"[\W_]+", "", word.casefold())


def same_word(word: str, known: Iterable[str]) -> str | None:
    """The known word that differs from this one only in case, spacing or punctuation."""
    squashed = squash(word)
    return next((candidate for candidate in known if squash(candidate) == squashed), None)


def closest(word: str, known: Iterable[str]) -> str | None:
    """The best guess for a word that is certainly wrong."""
    by_squash = {squash(candidate): candidate for candidate in known}
    matches = get_close_matches(squash(word)[:100], by_squash, n=1, cutoff=0.6)
    return by_squash[matches[0]] if matches else None


def misspelling_of(word: str, known: Iterable[str]) -> str | None:
    """The known word of which this is very likely a slip. Stricter than `closest`: "height" is not "weight"."""
    guess = closest(word, known)
    if guess is None or squash(word) in _WORDS_OF_THEIR_OWN:
        return None
    typed = squash(word)
    meant = squash(guess)
    ratio = SequenceMatcher(None, typed, meant).ratio()
    swapped_letters = sorted(typed) == sorted(meant)
    return guess if swapped_letters or ratio >= (0.8 if typed[:1] == meant[:1] else 0.85) else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to put before a fix, or nothing if no known word is close."""
    guess = closest(word, known)
    return f"Did you mean '{guess}'? " if guess else ""
