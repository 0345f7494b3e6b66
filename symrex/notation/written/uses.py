"""One use of a name, as it stands on the page: its accents, scripts and primes, and what follows it."""

import re
from dataclasses import dataclass, replace

from symrex.notation.written.brackets import split
from symrex.notation.written.tokens import Token, Tokens

Family = tuple[str, tuple[str, ...]]
_NAMES = ("letter", "symbol", "words", "unknown")


@dataclass(frozen=True)
class Use:
    base: str
    stop: int  # the position after it
    accents: tuple[str, ...] = ()
    below: tuple[Tokens, ...] = ()  # one for each item of the subscript
    above: tuple[Tokens, ...] = ()
    primes: int = 0
    dots: int = 0

    @property
    def family(self) -> Family:
        return self.base, self.accents

    @property
    def is_dated(self) -> bool:
        return any(
            token.kind == "letter" and token.text == "t" for item in self.below for token in item
        )


def text_of(tokens: Tokens) -> str:
    """As a label, in LaTeX."""
    text = ""
    for token in tokens:
        inner = [text_of(part) for part in token.inner]
        if token.kind in ("below", "above"):
            own = f"{'_' if token.kind == 'below' else '^'}{{{inner[0]}}}"
        elif token.kind == "bracket":
            own = f"({inner[0]})"
        elif inner:
            name = {"accent": f"\\{token.text}", "fraction": "\\frac", "root": "\\sqrt"}
            own = name.get(token.kind, token.text) + "".join(
                f"{{{part}}}" for part in inner if part
            )
        elif token.kind == "dots":
            own = "\\dots"
        elif token.kind == "words":
            own = re.sub(r"[^\w]", "", token.text)
        else:
            own = "\\infty" if token.is_sign("infinity") else token.text * (token.kind != "note")
        text += " " * bool(re.search(r"\\[A-Za-z]+$", text) and own[:1].isalpha()) + own
    return text


def use_at(tokens: Tokens, at: int) -> Use | None:
    if at >= len(tokens):
        return None
    token = tokens[at]
    if token.kind == "accent" or (token.kind == "unknown" and len(token.inner) == 1):
        inner = use_at(token.inner[0], 0)
        if inner is None or inner.stop < len(token.inner[0]):
            return None
        use = replace(inner, stop=at + 1)
        if token.text in ("dot", "ddot"):
            use = replace(use, dots=use.dots + len(token.text) - 2)
        else:
            use = replace(use, accents=(*use.accents, token.text.lstrip("\\")))
    elif token.kind in _NAMES and not token.inner:
        use = Use(text_of((token,)) or "?", at + 1)
    else:
        return None
    return with_scripts(use, tokens)


def with_scripts(use: Use, tokens: Tokens) -> Use:
    below, above, primes, at = list(use.below), list(use.above), use.primes, use.stop
    while at < len(tokens):
        token = tokens[at]
        body = tuple(
            t for part in token.inner for t in part if t.kind not in ("space", "gap", "note")
        )
        if token.kind == "below":
            below += filter(None, split(body, lambda t: t.is_sign(",", ";", "|", "given")))
        elif token.kind == "above":
            # A star or a prime may share its script with a power.
            while body and body[0].is_sign("*", "'", ","):
                primes += body[0].is_sign("'")
                above += [body[:1]] * body[0].is_sign("*")
                body = body[1:]
            if len(body) > 1 and body[-1].is_sign("*") and len(body) < 4:
                above += [body[:-1], body[-1:]]
            elif body:
                above.append(body)
        elif token.is_sign("'"):
            primes += 1
        elif (
            token.is_sign("*")
            and _ends_operand(tokens[at + 1 : at + 2])
            and token.end - token.start == 1
        ):
            above.append((token,))
        else:
            break
        at += 1
    return replace(use, stop=at, below=tuple(below), above=tuple(above), primes=primes)


def _ends_operand(rest: Tokens) -> bool:
    return not rest or rest[0].kind in ("below", "above") or rest[0].is_sign("+", "/", ",")


def bracket_after(use: Use, tokens: Tokens) -> Token | None:
    token = tokens[use.stop] if use.stop < len(tokens) else None
    return token if token and token.kind == "bracket" and token.text in "([{" else None
