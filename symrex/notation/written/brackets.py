"""Pairs brackets. One that has no partner is closed before the next relation, and marked as mended."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from symrex.notation.written.tokens import Token, Tokens


def nested(tokens: Iterable[Token], is_script: bool = False) -> Tokens:
    stack: list[tuple[Token | None, list[Token]]] = [(None, [])]

    def close(end: int, is_mended: bool) -> None:
        opener, body = stack.pop()
        assert opener
        rest: list[Token] = []
        if is_mended:
            stop = next(
                (n for n, one in enumerate(body) if one.kind in ("relation", "arrow")), None
            )
            body, rest = body[:stop], body[stop:] if stop is not None else []
        whole = replace(opener, kind="bracket", end=end, inner=(_bars(body),), is_mended=is_mended)
        stack[-1][1].extend([whole, *rest])

    for token in tokens:
        if token.inner:
            is_own = token.kind in ("below", "above")
            token = replace(token, inner=tuple(nested(part, is_own) for part in token.inner))
        if token.kind == "open":
            stack.append((token, []))
        elif token.kind != "close":
            stack[-1][1].append(token)
        elif _is_interval(*stack[-1], token):
            opener, body = stack[-1]
            assert opener
            stack[-1] = replace(opener, text="(]" if opener.text == "(" else "[)"), body
            close(token.end, False)
        elif any(opener and opener.text == token.text for opener, _ in stack):
            while (opener := stack[-1][0]) and opener.text != token.text:
                close(token.start, True)
            close(token.end, False)
        elif token.text == "|":
            stack[-1][1].append(replace(token, kind="sign"))
        else:
            stack[-1][1].append(replace(token, kind="space", is_mended=True))
    while len(stack) > 1:
        close(stack[-1][1][-1].end if stack[-1][1] else stack[-1][0].end, True)  # type: ignore[union-attr]
    return _bars(stack[0][1] if is_script else _with_decimal_commas(stack[0][1]))


def _is_interval(opener: Token | None, body: list[Token], closer: Token) -> bool:
    is_mixed = opener is not None and {opener.text, closer.text} == {"(", "["}
    return is_mixed and sum(token.is_sign(",") for token in body) == 1


def _with_decimal_commas(tokens: list[Token]) -> list[Token]:
    """0,25 is a quarter and 1,000 a thousand, unless more commas make them a list."""
    if sum(token.is_sign(",") for token in tokens) == 0 or any(t.kind == "dots" for t in tokens):
        return tokens
    kept: list[Token] = []
    for n, token in enumerate(tokens):
        is_tight = token.kind == "number" and not token.is_spaced and len(kept) > 1
        if is_tight and kept[-1].is_sign(",") and kept[-2].kind == "number":
            whole = f"{kept[-2].text},{token.text}"
            is_list = (
                n + 2 < len(tokens)
                and tokens[n + 1].is_sign(",")
                and tokens[n + 2].kind == "number"
            )
            is_list |= len(kept) > 3 and kept[-3].is_sign(",") and kept[-4].kind == "number"
            if re.fullmatch(r"[1-9]\d*,\d{3}", whole):
                kept[-2:] = [replace(kept[-2], text=whole.replace(",", ""), end=token.end)]
                continue
            if re.fullmatch(r"\d+,\d+", whole) and not is_list and whole not in ("0,1", "1,2"):
                kept[-2:] = [replace(kept[-2], text=whole.replace(",", "."), end=token.end)]
                continue
        kept.append(token)
    return kept


def _bars(tokens: Sequence[Token]) -> Tokens:
    """Two bars on one side of a relation enclose a size. A bar that is left over means "given"."""
    kept: list[Token] = []
    waiting: int | None = None
    for token in tokens:
        if token.kind in ("relation", "arrow", "break") or token.is_sign(","):
            waiting = None
        elif token.is_sign("|", "norm"):
            if waiting is not None and waiting < len(kept) - 1 and kept[waiting].text == token.text:
                body = tuple(kept[waiting + 1 :])
                kept[waiting:] = [
                    replace(kept[waiting], kind="bracket", end=token.end, inner=(body,))
                ]
                waiting = None
                continue
            waiting = len(kept)
        kept.append(token)
    return tuple(kept)


def everywhere(tokens: Iterable[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        for part in token.inner:
            yield from everywhere(part)


def split(tokens: Iterable[Token], is_mark: Callable[[Token], bool]) -> list[Tokens]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if is_mark(token):
            parts.append([])
        else:
            parts[-1].append(token)
    return [tuple(part) for part in parts]


def items(tokens: Iterable[Token]) -> list[Tokens]:
    return split(tokens, lambda token: token.is_sign(",", ";"))
