"""Names of variables and parameters, and how a person would typeset them."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from typing import Self

_GREEK_WORDS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_GREEK_WORDS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {word.capitalize(): letter.upper() for word, letter in GREEK.items()}
GREEK |= {"varepsilon": "ε", "varphi": "φ", "phi": "ϕ", "vartheta": "ϑ", "varpi": "ϖ"}
GREEK |= {"varrho": "ϱ", "varsigma": "ς", "varkappa": "ϰ", "ell": "ℓ"}
# Spellings that people use because the real word is long, or reserved in their language.
NICKNAMES = {"eps": "varepsilon", "lam": "lambda", "lambd": "lambda", "sig": "sigma"}
ACCENTS = ("bar", "hat", "tilde", "dot", "check")
_MARKS = {"star": "*", "prime": "'"}


@dataclass(frozen=True)
class Look:
    """A symbol's parts on the page. `base` is a Greek word, a letter, a number or a longer word."""

    base: str
    accent: str = ""
    below: tuple["Look", ...] = ()
    above: tuple["Look", ...] = ()
    argument: str = ""  # the i of P_t(i)


class Name(str):
    """An identifier. It compares as its text, and also knows its look.

    An index is a whole number that is not negative, such as the counter of a sum.
    """

    look: Look
    is_index: bool
    stands_for: object = None  # a tree to print in its place, as Var(x_t) for var_x
    label: Look | None = None  # a plainer look for use in subscripts, as x for a deviation of x

    def __new__(cls, text: str, look: Look | None = None, is_index: bool = False) -> Self:
        name = super().__new__(cls, text)
        name.look = look or look_of(text)
        name.is_index = is_index
        return name


def is_letter(word: str) -> bool:
    """Whether the word prints as one letter."""
    return (len(word) == 1 and word.isalpha()) or word in GREEK or word in NICKNAMES


def look_of(text: str) -> Look:
    """Read `wbar`, `ystar`, `phi1` and `gamma_pi` as their authors meant them."""
    head, *tails = [part for part in text.split("_") if part] or [text]
    look = _look_of_word(head)
    for tail in tails:
        look = _decorated(look, tail) or replace(look, below=(*look.below, _look_of_word(tail)))
    return look


def _decorated(look: Look, suffix: str) -> Look | None:
    if suffix in ACCENTS and not look.accent:
        return replace(look, accent=suffix)
    if suffix in _MARKS:
        return replace(look, above=(*look.above, Look(_MARKS[suffix])))
    return None


def _look_of_word(word: str) -> Look:
    if is_letter(word):
        return Look(NICKNAMES.get(word, word))
    for suffix in (*ACCENTS, *_MARKS):
        stem = word.removesuffix(suffix)
        if stem and stem != word and (look := _decorated(_look_of_word(stem), suffix)):
            return look
    if numbered := re.fullmatch(r"(\D+)(\d+)", word):
        look = _look_of_word(numbered[1])
        return replace(look, below=(*look.below, Look(numbered[2])))
    return Look(word)


def subscripted(letter: str, *parts: "Name | int | str") -> Name:
    """A new name such as psi_{y g}, whose subscripts keep their own looks."""
    looks = tuple(
        part.label or part.look if isinstance(part, Name) else look_of(str(part)) for part in parts
    )
    return Name("_".join([letter, *map(str, parts)]), Look(letter, below=looks))


def unused_letter(choices: Iterable[str], taken: Container[str]) -> str:
    """The first of the letters that no name in use is built on."""
    letters = list(choices)
    spare = (first + second for first in letters for second in "abcdefghijklmnopqrstuvwxyz")
    return next(letter for letter in (*letters, *spare) if letter not in taken)
