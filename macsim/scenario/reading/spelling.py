"""Names as people type them: any letter case and punctuation, and a suggestion for the rest."""

import difflib
import re
import reprlib
from collections.abc import Collection

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60


def quoted(value: object) -> str:
    """A value for a message, cut short if it is long."""
    return _brief.repr(value)


def bare(name: str) -> str:
    """What `CSMA/CA` and `csma-ca` have in common."""
    return re.sub(r"[\W_]", "", name).casefold()


def match(word: object, names: Collection[str]) -> str | None:
    """The name that `word` spells, if there is one."""
    return next((name for name in names if bare(name) == bare(str(word))), None)


def choose(what: str, word: object, names: Collection[str]) -> str:
    """The name that `word` spells. Raises ValueError if there is none."""
    name = match(word, names)
    if name is None:
        raise ValueError(unknown(what, word, names))
    return name


def nearest(word: object, names: Collection[str]) -> str | None:
    typed = bare(str(word))[:100]
    spelt = {bare(name): name for name in names}
    close = difflib.get_close_matches(typed, spelt, n=1, cutoff=0.75)
    if not close and len(typed) > 2:  # perhaps one word of a longer name, as "aloah" is
        close = [
            bare(name)
            for name in names
            if difflib.get_close_matches(typed, re.split(r"[\W_]", name.casefold()), cutoff=0.7)
        ]
    close = close or difflib.get_close_matches(typed, spelt, n=1)
    return spelt[close[0]] if close else None


def unknown(what: str, word: object, names: Collection[str]) -> str:
    """The message for a name that is not among `names`."""
    if suggestion := nearest(word, names):
        return f"unknown {what} {quoted(word)}; did you mean {suggestion!r}?"
    choices = f"choose from {', '.join(names)}" if names else "there are none"
    return f"unknown {what} {quoted(word)}; {choices}"
