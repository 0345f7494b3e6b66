"""Unicode mathematics, respelled in the ASCII that the lexer reads."""

import re
import unicodedata
from itertools import groupby

from symrex.algebra.names import GREEK
from symrex.notation.excerpt import Excerpt

_WORDS = {letter: word for word, letter in GREEK.items()}
_WORDS |= {"ε": "epsilon", "ϵ": "epsilon", "ɛ": "epsilon", "φ": "phi", "ϕ": "phi", "∆": "Delta"}
# Where a text uses both shapes of a letter, they are two symbols, as they are in LaTeX.
_TWO_SHAPES = {"φ": ("ϕ", "varphi"), "ε": ("ϵ", "varepsilon")}
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u0307": "dot"}
_SIGNS = dict.fromkeys("−–—‐‑‒﹣", "-") | dict.fromkeys("·×⋅∙•", r"\cdot ")
_SIGNS |= dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\u2062\ufeff\u00ad", "")
_SIGNS |= {"∗": "*", "⋆": "*", "÷": "/", "∕": "/", "⁄": "/", "′": "'", "’": "'", "∣": "|"}
_SIGNS |= {"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "≠": "!=", "≡": r"\equiv ", "≔": ":="}
_SIGNS |= {"∞": r"\infty ", "∑": r"\sum ", "√": r"\sqrt ", "∈": r"\in ", "≈": r"\approx "}
_SIGNS |= {"…": r"\dots ", "⋯": r"\dots ", "±": r"\pm ", "∓": r"\mp ", "→": r"\to ", "∼": r"\sim "}
_SIGNS |= {"⇒": r"\Rightarrow ", "⟹": r"\Rightarrow ", "⇔": r"\iff ", "⟺": r"\iff "}
_SIGNS |= {"∂": r"\partial ", "∀": r"\forall "}


def respelled(excerpt: Excerpt) -> Excerpt:
    """β becomes \\beta, xₜ₋₁ becomes x_{t-1}, and ȳ becomes \\bar{y}."""
    if excerpt.text.isascii():
        return excerpt
    whole = excerpt.document.text
    words = _WORDS | {c: word for c, (twin, word) in _TWO_SHAPES.items() if twin in whole}

    def spelled(character: str) -> str:
        if character in _SIGNS:
            return _SIGNS[character]
        if character in words:
            return f"\\{words[character]} "
        plain = unicodedata.normalize("NFKC", character)
        if fraction := re.fullmatch(r"(\d+)⁄(\d+)", plain):
            return f"\\frac{{{fraction[1]}}}{{{fraction[2]}}}"
        if plain == character or plain.startswith(" \u0304"):
            return " " if character.isspace() else character
        return "".join(map(spelled, plain))

    def accented(match: re.Match[str]) -> str:
        base, *marks = list(unicodedata.normalize("NFD", match[0]))
        if len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{spelled(base)}}}"
        return match[0]

    def scripts(match: re.Match[str]) -> str:
        runs = groupby(match[0], _script_mark)
        texts = ((mark, "".join(map(spelled, run))) for mark, run in runs)
        return "".join(f"{mark}{{{text}}}" if mark else text for mark, text in texts)

    excerpt = excerpt.sub(r".[\u0300-\u036f]|[\u00c0-\u024f\u1e00-\u1fff]", accented)
    excerpt = excerpt.sub(r"[α-ω](?=bar|hat|tilde|star)", lambda match: " " + words[match[0]])
    marked = "".join(c for c in set(excerpt.text) if _script_mark(c))
    if marked:
        excerpt = excerpt.sub(f"[{marked}]+", scripts)
    return excerpt.sub(r"[^\x00-\x7f]", lambda match: spelled(match[0]))


def _script_mark(character: str) -> str:
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return {"<sub>": "_", "<super>": "^"}.get(kind, "")
