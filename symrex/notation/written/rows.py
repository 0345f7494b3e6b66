"""Cuts a formula into chains of relations, and takes the remarks off them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from symrex.notation.written.brackets import everywhere, nested, split
from symrex.notation.written.tokens import Token, Tokens

_JOINING = ("+", "-", "*", "/", "+-", "-+")
_TAG = re.compile(r"[A-Z]*[-.]?[\d.]*[a-z']?(?<!^[a-z])|[ivx]+|\*+|\s*\w[\w ]{3,}")
_SUBJECT_TO = re.compile(r"s\.[taäc]\.?|s\.?t\.")


@dataclass(frozen=True)
class Chain:
    """Sides with signs between them. The first side is empty if it goes on from the chain before."""

    sides: tuple[Tokens, ...]
    signs: Tokens
    row: int = 0
    words: str = ""  # the text that stands before it in its row
    remark: str = ""  # and after it
    notes: tuple[str, ...] = ()
    is_implied: bool = False  # it follows an arrow
    is_aside: bool = False  # it qualifies the chain before it, as in "(if a = 0)"
    is_caption: bool = False
    is_list: bool = False  # as in j = 0, 1, 2
    is_cut_short: bool = False  # something that may belong to it was left out
    lead: Tokens = ()  # what stands before a colon, as in "c_t: u'(c_t) = p_t"


def _has_relation(tokens: Sequence[Token]) -> bool:
    return any(token.kind == "relation" for token in tokens)


def _solid(tokens: Sequence[Token]) -> list[Token]:
    return [t for t in tokens if t.kind not in ("space", "gap", "note") and not t.is_sign("&")]


def _flattened(tokens: Tokens) -> list[Token]:
    """An environment that only lays out rows gives way to them."""
    flat: list[Token] = []
    follows_rows = False
    for token in tokens:
        if token.kind == "environment" and _holds_rows(token):
            while flat and (
                flat[-1].kind == "space" or (flat[-1].kind, flat[-1].text) == ("open", "{")
            ):
                flat.pop()
            body = _flattened(token.inner[0])
            solid = _solid(flat)
            if solid and solid[-1].kind == "relation" and "cases" in token.text:
                flat = [one for one in flat if one is not solid[-1]]  # it only names the rows
            edge = Token("break", "edge", token.start, token.start)
            flat += [edge, *body, edge]
            follows_rows = True
        elif not (follows_rows and (token.kind, token.text) == ("close", "{")):
            flat.append(token)
            follows_rows = False
    return flat


def _holds_rows(environment: Token) -> bool:
    if not re.search("cases|array|matrix", environment.text):
        return True
    rows = split(environment.inner[0], lambda token: token.kind == "break")
    for row in rows:
        cells = [_solid(cell) for cell in split(row, lambda token: token.is_sign("&"))]
        head = next((n for n, token in enumerate(cells[0]) if token.kind == "words"), None)
        if _has_relation(cells[0][: head or None]) or (cells[0] and cells[0][-1].is_sign(":")):
            return True
        if any(cell and cell[0].kind == "relation" for cell in cells[1:]):
            return True
    return any(
        _holds_rows(t)
        for t in environment.inner[0]
        if t.kind == "environment" and "align" in t.text
    )


def _lines(tokens: list[Token]) -> list[list[Token]]:
    """A row that cannot stand alone belongs to the one before it."""
    lines: list[list[Token]] = []
    depth = 0
    for row in split(tokens, lambda token: token.kind == "break"):
        solid = _solid(row)
        if lines and not solid:
            lines[-1] += [token for token in row if token.kind == "note"]
            continue
        before = _solid(lines[-1][-30:]) if lines else []
        if before and solid:
            last, first = before[-1], solid[0]
            hangs = last.kind == "relation" or last.is_sign(*_JOINING)
            stop = next((n for n, token in enumerate(solid) if token.kind == "relation"), None)
            is_whole = _has_relation(lines[-1])
            starts = first.is_sign(*_JOINING)
            # A row that starts with a minus may be a new equation, unless it has no relation.
            goes_on = starts and (stop is None or not is_whole or not first.is_sign("-"))
            goes_on &= is_whole or last.kind != "words"
            closes = sum((t.kind == "close") - (t.kind == "open") for t in solid[:stop]) > 0
            if hangs or goes_on or (depth > 0 and (closes or stop is None)):
                if hangs and (first.kind, first.text) == (last.kind, last.text):
                    row = tuple(token for token in row if token is not first)
                lines[-1] += [t for t in row if t.start >= first.start or t.kind == "note"]
                depth += sum((t.kind == "open") - (t.kind == "close") for t in solid)
                continue
        lines.append(list(row))
        depth = sum((t.kind == "open") - (t.kind == "close") for t in solid)
    return lines


def chains_of(tokens: Tokens) -> list[Chain]:
    chains: list[Chain] = []
    is_implied = False
    for number, line in enumerate(_lines(_flattened(tokens))):
        whole = nested(line)
        notes = tuple(token.text for token in everywhere(whole) if token.kind == "note")
        found = list(_Row(whole, is_implied).chains())
        solid = _solid(whole)
        is_implied = bool(solid) and solid[-1].kind == "arrow"
        for chain in found:
            for own in (*_captions(chain), chain):
                chains.append(replace(own, row=number, notes=notes))
        if not found:
            words = " ".join(token.text for token in whole if token.kind == "words")
            chains.append(Chain((), (), number, words, notes=notes))
    return chains


def _captions(chain: Chain) -> Iterator[Chain]:
    """A brace's caption equals what it spans, if the caption is a formula."""
    for token in everywhere(token for side in chain.sides for token in side):
        caption = _solid(token.inner[1]) if token.kind == "brace" else []
        if not caption or any(one.kind in ("words", "break") for one in caption):
            continue
        signs = [one for one in caption if one.kind == "relation"]
        if signs and signs[0] is caption[-1]:
            caption = [signs[0], *caption[:-1]]
        if signs and (len(signs) > 1 or signs[0] is not caption[0] or signs[0].text[0] in "<>"):
            continue
        name = tuple(caption[len(signs) :])
        letters = sum(one.kind == "letter" for one in name)
        is_tag = len(name) == 1 and name[0].kind in ("bracket", "sign")
        if name and not is_tag and not (letters > 3 and letters == len(name)):
            text = "=" if not signs else ":=" if ":" in signs[0].text else signs[0].text
            sign = Token("relation", text, name[0].start, name[0].start)
            yield Chain((name, token.inner[0]), (sign,), is_caption=True)


class _Row:
    def __init__(self, tokens: Tokens, is_implied: bool) -> None:
        self.tokens = _without_tags([token for token in tokens if token.kind != "note"])
        self.is_implied = is_implied

    def _is_mark(self, n: int, piece: list[Token]) -> bool:
        """Whether the token ends a formula."""
        token = self.tokens[n]
        if token.kind == "arrow" or token.is_sign(",", ";", ":"):
            return True
        after = next((t for t in self.tokens[n + 1 : n + 12] if _solid([t])), None)
        before = next((t for t in reversed(piece) if _solid([t])), None)
        wants_more = before is not None and (
            before.kind in ("relation", "operator") or before.is_sign(*_JOINING)
        )
        if token.kind == "words":
            if wants_more or (after and after.kind in ("below", "above")):
                return False
            is_name = bool(re.fullmatch(r"\w+", token.text))
            is_joined = after is not None and (
                after.kind == "relation" or after.is_sign("+", "*", "/")
            )
            is_called = (
                is_name and after is not None and after.kind == "bracket" and not after.is_spaced
            )
            if is_called and _has_relation(after.inner[0]):  # type: ignore[union-attr]
                return True
            return not (is_called or (is_joined and (before is None or is_name)))
        previous = self.tokens[n - 1] if n else token
        is_gap = token.kind == "gap" or (token.kind == "space" == previous.kind and n > 0)
        # In an alignment, a second column after a whole relation is another formula.
        is_gap |= token.is_sign("&") and _has_relation(piece)
        is_gap |= token.is_sign(".") and bool(after) and _has_relation(piece) and after.is_spaced  # type: ignore[union-attr]
        if not is_gap or wants_more or before is None or after is None:
            return is_gap and token.text == "\\forall"
        if token.kind == "gap" and token.text not in ("", "\\quad", "\\qquad"):
            return True
        if after.kind == "relation" or after.is_sign("+", "*", "/"):
            return False
        rest = split(
            self.tokens[n + 1 :], lambda t: t.kind in ("arrow", "words") or t.is_sign(",")
        )[0]
        if after.is_sign("-") and not _has_relation(rest):
            return False
        own = _solid(rest)
        is_tag = len(own) == 1 and _TAG.fullmatch("".join(t.text for t in everywhere(own))[1:])
        if (
            token.is_sign("&")
            and not _has_relation(rest)
            and not is_tag
            and own
            and own[0].kind == "bracket"
        ):
            return False  # only an alignment point within a product
        is_chosen = [t.kind for t in _solid(piece)[-2:]] == ["operator", "below"]
        return not is_chosen and (_has_relation(piece) or token.kind == "gap")

    def _pieces(self) -> Iterator[tuple[Tokens, Token | None]]:
        piece: list[Token] = []
        for n, token in enumerate(self.tokens):
            if self._is_mark(n, piece):
                yield _trimmed(piece), token
                piece = []
            else:
                piece.append(token)
        yield _trimmed(piece), None

    def chains(self) -> Iterator[Chain]:
        found: list[Chain] = []
        waiting: list[Tokens] = []  # the a and b of "a, b, c > 0"
        words, is_aside = "", False
        lead: Tokens = ()
        last_mark: Token | None = None
        for piece, mark in self._pieces():
            if len(piece) == 1 and piece[0].kind == "bracket" and _has_relation(piece[0].inner[0]):
                inner = _Row(piece[0].inner[0], False).chains()
                found += [replace(chain, is_aside=bool(found)) for chain in inner]
            elif (
                _has_relation(piece) and mark and mark.is_sign(":") and len(piece) < 6 and not found
            ):
                lead = ()  # "s = 1:" only says which case follows
                found.append(
                    Chain(
                        tuple(split(piece, lambda t: t.kind == "relation")),
                        tuple(t for t in piece if t.kind == "relation"),
                        is_list=True,
                    )
                )
            elif _has_relation(piece):
                sides = split(piece, lambda token: token.kind == "relation")
                signs = tuple(token for token in piece if token.kind == "relation")
                chain = Chain(
                    tuple(sides), signs, 0, words, "", (), self.is_implied, is_aside, lead=lead
                )
                if signs[0].text not in ("=", ":=", "~") and sides[0]:
                    found += [replace(chain, sides=(one, *sides[1:])) for one in waiting]
                elif waiting and last_mark and last_mark.is_sign(","):
                    chain = replace(chain, is_list=True)
                if (
                    len(signs) == 1
                    and waiting == []
                    and found
                    and last_mark
                    and last_mark.is_sign(",")
                ):
                    chain = replace(chain, is_implied=found[-1].is_implied)
                found.append(chain)
                words, lead, waiting, self.is_implied = "", (), [], False
            elif piece and mark and mark.is_sign(":"):
                lead = piece
            elif piece and mark and mark.is_sign(",") and _is_name(piece):
                waiting.append(piece)
            elif piece and (not found or any(t.kind == "operator" for t in piece[:1])):
                found.append(Chain((piece,), (), 0, words))
            elif piece and found[-1].signs and last_mark and not is_aside:
                is_list = last_mark.is_sign(",") and piece[0].kind in ("number", "dots")
                is_remark = len(piece) == 1 or last_mark.kind == "arrow" or is_list
                found[-1] = replace(
                    found[-1],
                    is_list=found[-1].is_list or is_list,
                    is_cut_short=not is_remark and last_mark.kind != "words",
                )
            if mark and mark.kind == "arrow":
                self.is_implied, is_aside = any(c.signs for c in found) or not piece, False
            elif mark and mark.kind == "words":
                words += f" {mark.text}"
            is_aside |= bool(mark and mark.text == "\\forall")
            last_mark = (
                mark if piece or last_mark is None or (mark and mark.kind != "gap") else last_mark
            )
        if found and words:
            found[-1] = replace(found[-1], remark=words)
        return iter(found)


def _is_name(piece: Tokens) -> bool:
    return piece[0].kind in ("letter", "symbol", "accent") and len(piece) < 5


def _trimmed(piece: list[Token]) -> Tokens:
    kept = [t for t in piece if t.is_mended or _solid([t])]
    while kept and kept[-1].is_sign(".", "?", "!") and (len(kept) < 2 or not kept[-1].is_sign("!")):
        kept.pop()
    while kept and kept[0].is_sign("."):
        kept.pop(0)
    return tuple(kept)


def _without_tags(tokens: list[Token]) -> list[Token]:
    """Without a closing (IV) or (2.1), and with a bare s.t. as words."""
    solid = [n for n, token in enumerate(tokens) if _solid([token]) and not token.is_sign(".", ",")]
    if len(solid) > 3 and (last := tokens[solid[-1]]).kind == "bracket":
        # A fraction or a root has no text of its own, and no tag holds one.
        text = "".join("?" if token.inner else token.text for token in last.inner[0])
        is_apart = solid[-1] - solid[-2] > 1
        is_tag = re.fullmatch(r"\d+(\.\d+)?[a-z']?|\*+|[A-Z]\.?\d+", text) and is_apart
        if is_tag or (re.fullmatch(r"[IVX]{2,}|i{2,3}|iv|\*+", text) and last.is_spaced):
            tokens = tokens[: solid[-1]]
    for n, token in enumerate(tokens):
        if token.text == "s" and (
            found := _SUBJECT_TO.match("".join(t.text for t in tokens[n : n + 4]))
        ):
            words = replace(token, kind="words", text=" s.t. ")
            return [*tokens[:n], words, *tokens[n + len(found[0]) :]]
    return tokens
