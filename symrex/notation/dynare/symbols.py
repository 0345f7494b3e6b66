"""The names that a `.mod` file declares, and how to typeset them."""

import re
from dataclasses import replace

from symrex.algebra.names import GREEK, Look, Name, look_of
from symrex.errors import InputError
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import words_in
from symrex.notation.words import Scope, read_word


def look_for(name: str, tex: str | None) -> Look:
    """The TeX name if it is one symbol. It is read, never copied, so it cannot carry commands."""
    if tex and not re.search(r"[-+/=(]|\\[dt]?frac", tex):
        try:
            (word,) = words_in(excerpt_of(tex, name), Scope(is_latex=True))
            # With no dates here, whatever stands above the symbol is a label.
            labels = [
                re.findall(r"[A-Za-z0-9][A-Za-z0-9,]*|\*", script.bare) for script in word.above
            ]
            reading = read_word(replace(word, above=[]), Scope())
            above = (
                Look("*") if part in ("*", "ast", "star") else look_of(part)
                for parts in labels
                for part in parts
            )
            return replace(reading.name.look, above=(*reading.name.look.above, *above))
        except (InputError, ValueError):
            pass
    # MATLAB's own functions make people write alppha, betta and siggma.
    head, joint, tail = name.partition("_")
    singled = (head[:n] + head[n + 1 :] for n in range(1, len(head)) if head[n] == head[n - 1])
    return look_of(next((word for word in singled if word in GREEK), head) + joint + tail)


def distinct(name: str, tex: str | None, taken: set[Look]) -> Name:
    """Two symbols must not look alike, though files often give them one TeX name."""
    look = next(
        (k for k in (look_for(name, tex), look_of(name)) if k not in taken),
        Look(name, above=(Look("'"),)),
    )
    taken.add(look)
    return Name(name, look)
