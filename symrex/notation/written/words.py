"""Decides which adjacent letters are one name, such as mc, and which are a product, such as bp."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace

from symrex.algebra.names import ACCENTS, GREEK, NICKNAMES
from symrex.notation.written import commands
from symrex.notation.written.brackets import everywhere
from symrex.notation.written.tokens import Token, Tokens, word_symbol

Change = Callable[[Tokens], Tokens]
_SCRIPTS = ("below", "above")
_SCRIPT = "\\mathcal{"
_BINDERS = ("sum", "prod", "int", "lim")
_SUFFIXED = re.compile(rf"([A-Za-z]+?)({'|'.join(ACCENTS)}|star)")


def _runs(tokens: Tokens) -> Iterator[tuple[int, int]]:
    start = None
    for n, token in enumerate((*tokens, None)):
        if start is not None and (token is None or token.kind != "letter" or token.is_spaced):
            yield start, n
            start = None
        if start is None and token is not None and token.kind == "letter":
            start = n


def _is_d(tokens: Tokens) -> bool:
    return (
        bool(tokens) and tokens[0].kind in ("letter", "d") and tokens[0].text in ("d", "\\partial")
    )


def _is_over_d(tokens: Tokens) -> bool:
    """As what follows the first d of d(x y)/dx is."""
    return (
        len(tokens) > 3
        and tokens[0].kind == "bracket"
        and tokens[1].is_sign("/")
        and _is_d(tokens[2:])
    )


def _with_differentials(tokens: Tokens) -> Tokens:
    found = list(tokens)
    open_integrals = 0
    for n, token in enumerate(tokens):
        rest = tokens[n + 1 :]
        is_operand = bool(rest) and rest[0].kind in ("letter", "symbol", "accent", "operator")
        if (
            token.kind == "fraction"
            and all(map(_is_d, token.inner))
            and not any(t.is_sign("/") for t in token.inner[1])
        ):
            top, bottom = token.inner
            if len(bottom) > 1 and bottom[1].kind in ("letter", "symbol", "accent", "operator"):
                bottom = (
                    tuple(replace(t, kind="d") if _is_d((t,)) else t for t in bottom[:-1])
                    + bottom[-1:]
                )
                found[n] = replace(token, inner=((replace(top[0], kind="d"), *top[1:]), bottom))
        elif token.kind == "operator" and token.text == "int":
            open_integrals += 1
        elif token.text == "d" and token.kind == "letter" and (is_operand or _is_over_d(rest)):
            slash = next((k for k, t in enumerate(rest[:5]) if t.is_sign("/")), None)
            if (
                slash
                and _is_d(rest[slash + 1 :])
                and rest[slash + 2 :]
                and rest[slash + 2].kind not in _SCRIPTS
            ):
                if not any(t.is_sign("+", "-") for t in rest[:slash]):
                    found[n], found[n + slash + 2] = (
                        replace(token, kind="d"),
                        replace(rest[slash + 1], kind="d"),
                    )
            elif open_integrals and not (
                rest[1:]
                and rest[1].kind == "letter"
                and not rest[1].is_spaced
                and rest[1].text != "d"
            ):
                found[n] = replace(token, kind="d")
                open_integrals -= 1
    return tuple(found)


def _known_word(word: str, first: Token, last: Token, following: Tokens) -> Tokens | None:
    def token(kind: str, text: str, *inner: Tokens) -> Token:
        return replace(first, kind=kind, text=text, end=last.end, inner=inner)  # type: ignore[arg-type]

    after = following[0] if following else None
    is_called = after is not None and after.kind == "bracket"
    if word in GREEK or word in NICKNAMES:
        return (token("symbol", word_symbol(word)),)
    if word in ("infinity", "infty", "inf", "oo") and (after is None or after.kind != "below"):
        return (token("sign", "infinity"),)
    if word in commands.OPERATORS and after is not None and word not in ("inf", "sup"):
        name = commands.OPERATORS[word]
        has_range = after.kind == "below" and any(
            t.kind in ("relation", "arrow") for t in after.inner[0]
        )
        has_limits = name == "int" and [t.kind for t in following[:2]] == list(_SCRIPTS)
        if name not in _BINDERS or has_range or has_limits:
            return (token("operator", name),)
    if word in commands.NAMED_FUNCTIONS and is_called:
        return (token("symbol", word),)
    if (found := _SUFFIXED.fullmatch(word)) and (len(found[1]) == 1 or found[1] in GREEK):
        stem = token("symbol", word_symbol(found[1]))
        if found[2] == "star":
            return stem, token("above", "", (token("sign", "*"),))
        return (token("accent", found[2], (stem,)),)
    if len(word) > 2 and (found := re.fullmatch(r"(.?)(ln|log)(.?)", word)):
        parts = (token("letter", found[1]), token("operator", "log"), token("letter", found[3]))
        return tuple(replace(part, is_spaced=True) for part in parts if part.text)
    return None


def with_known_words(tokens: Tokens) -> Tokens:
    """Marks what needs no knowledge of the document: ln, rho, wbar, and the d of dy/dx."""
    found = list(tokens)
    for start, stop in reversed(list(_runs(tokens))):
        word = "".join(token.text for token in tokens[start:stop])
        if len(word) > 1 and (
            known := _known_word(word, tokens[start], tokens[stop - 1], tokens[stop:])
        ):
            found[start:stop] = known
    return tuple(
        replace(token, inner=tuple(map(with_known_words, token.inner)))
        if token.inner and token.kind != "below"
        else token
        for token in _with_differentials(_with_script_words(found))
    )


def _with_script_words(tokens: Iterable[Token]) -> Tokens:
    """Calligraphic letters in a row spell one name."""
    found: list[Token] = []
    for token in tokens:
        pair = (*found[-1:], token)
        if len(pair) == 2 and all(t.kind == "symbol" and t.text.startswith(_SCRIPT) for t in pair):
            text = found[-1].text[:-1] + token.text.removeprefix(_SCRIPT)
            found[-1] = replace(found[-1], text=text, end=token.end)
        else:
            found.append(token)
    return tuple(found)


def _sequences(tokens: Tokens) -> Iterator[Tokens]:
    """Those in which letters are quantities, and not labels."""
    yield tokens
    for token in tokens:
        is_label = token.kind == "below" or (
            token.kind == "above" and all(t.kind == "letter" for t in token.inner[0])
        )
        for part in () if is_label else token.inner:
            yield from _sequences(part)


def names_in(formulas: Iterable[Tokens], known: Iterable[str] = ()) -> frozenset[str]:
    """The names of several letters. Letters multiply if the document also uses them apart."""
    names = set(known)
    free = {name for name in names if len(name) == 1}  # seen alone, with no subscript
    subscripted: set[str] = set()
    spaced: set[str] = set()  # pairs that are also written with a space between them
    words: dict[str, bool] = {}  # with whether a subscript follows
    for formula in formulas:
        for token in everywhere(formula):
            if token.kind == "symbol" and token.text.isalpha():
                names.add(token.text)
            elif token.kind == "accent" and token.text != "dot":
                body = token.inner[0]
                names.update("".join(t.text for t in body[a:b]) for a, b in _runs(body) if not a)
        for tokens in _sequences(formula):
            for start, stop in _runs(tokens):
                word = "".join(token.text for token in tokens[start:stop])
                is_scripted = any(
                    t.kind == "below"
                    for t in tokens[stop : stop + 2][: 1 + _is_above(tokens, stop)]
                )
                if len(word) > 1:
                    words[word] = words.get(word, True) and is_scripted
                    subscripted.update([word] * is_scripted)
                elif not is_scripted:
                    free.add(word)
                    spaced.update(word + token.text for token in tokens[stop : stop + 1])
                else:
                    names.add(word)
    scripted = {name for name in names if len(name) == 1} | {"E"}
    names = {name for name in names if len(name) > 1}
    # A small letter that stands before several variables is their coefficient.
    pairs = [word for word in words if len(word) == 2 and word[0].islower() and word[1] in scripted]
    for pair in pairs:
        is_mixed = pair[1].isupper() and pair[0] != "d"
        if is_mixed or (pair[0] in "abcq" and pair not in ("ca", "cb")):
            free.add(pair[0])
    for word in sorted(words, key=lambda word: (len(word), word)):
        parts = pieces(word, names)
        strangers = [
            p for p in parts[: -1 if words[word] else None] if len(p) == 1 and p not in free
        ]
        is_word = len(word) > 2 and re.fullmatch(r"[A-Z]?[a-z]{4,}|[A-Z]HS|MP[KLN]|MRS|GDP", word)
        is_capitals = (
            word.isupper() and word in subscripted and len(parts) == len(word) and word[-1] != "E"
        )
        is_capitals &= word[-1] not in scripted or (
            word[0] in scripted and word[0] not in "AR" and word not in spaced
        )
        if not (strangers or is_word or is_capitals) or word in names:
            continue
        if (
            not words[word] and word.islower() and len(word) < 4 and len(strangers) < len(word)
        ) and not is_word:
            free.update(word)  # as in 4ab, where a is known
        elif word[-1] == "E" and words[word]:
            free.update(strangers)
        elif mixed := re.fullmatch(r"[a-z]([A-Z]{2,})", word):
            names.add(mixed[1])
        elif not (re.fullmatch(r"[a-ce-z][A-Z]", word) or (not words[word] and word in _PRODUCTS)):
            names.add(word)
    return frozenset(names)


_PRODUCTS = ("ab", "xy", "ax", "bx", "AB", "AK", "AL", "AN")


def _is_above(tokens: Tokens, at: int) -> bool:
    return at < len(tokens) and tokens[at].kind == "above"


def pieces(word: str, names: Container[str]) -> list[str]:
    """The longest name wins, from the right, since a coefficient comes first."""
    found: list[str] = []
    while word:
        start = next(n for n in range(len(word)) if word[n:] in names or n == len(word) - 1)
        word, found = word[:start], [word[start:], *found]
    return found


def with_names(tokens: Tokens, names: frozenset[str]) -> Tokens:
    found = [
        replace(token, inner=tuple(with_names(part, names) for part in token.inner))
        if token.inner and token.kind != "below"
        else token
        for token in tokens
    ]
    for start, stop in reversed(list(_runs(tokens))):
        joined, at = [], start
        for piece in pieces("".join(token.text for token in tokens[start:stop]), names):
            last = tokens[at + len(piece) - 1]
            joined.append(
                replace(tokens[at], kind="symbol", text=piece, end=last.end) if piece[1:] else last
            )
            at += len(piece)
        found[start:stop] = joined
    return tuple(found)
