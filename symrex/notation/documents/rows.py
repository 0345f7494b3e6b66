"""Cuts a display into its relations, and takes the decoration off them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from symrex.notation.documents.passages import directives_in
from symrex.notation.excerpt import Excerpt, joined
from symrex.notation.lexer import group_end
from symrex.notation.unicode import respelled

RELATION = (
    r"[=<>]|\\(?:approx|simeq|cong|equiv|le|leq|ge|geq|"
    r"leqslant|geqslant|ne|neq|in|sim|coloneqq|triangleq)(?![A-Za-z])"
)
_ARROW = (
    r"\\(?:(?:Long)?[rR]ightarrow|(?:Long)?[lL]eftrightarrow|longrightarrow|"
    r"implies|iff|therefore)(?![A-Za-z])|<=>|=>"
)
_WORDS = r"\\(?:text|textrm|textit|textbf|mbox|intertext|shortintertext|emph)\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
_DROPPED = (
    r"\\(?:label|tag|hspace|vspace|color|phantom|hphantom|vphantom|eqref|ref)\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|\\(?:begin|end)\s*\{(?:aligned|split|gathered|multlined|cases|dcases|align\*?|equation\*?)\}(?:\[[tcb]\])?"
    r"|\\begin\{(?:array|alignedat)\}\{[^{}]*\}|\\end\{(?:array|alignedat)\}"
    r"|\\(?:nonumber|notag|qedhere|qed|blacksquare|square|checkmark|displaybreak|allowbreak|displaystyle|textstyle|small)(?![A-Za-z])"
    r"|\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\textcolor\s*\{[^{}]*\}|\{\}(?![_^])"
)
_UNWRAPPED = (
    r"\\(?:boxed|fbox|ensuremath|lefteqn|underline|mathclap|cancel|smash|"
    r"textcolor\s*\{[^{}]*\})\s*(?=\{)"
)
_SPACE = r"(?:\s|&|~|\\[,;:! ]|\\q?quad(?![A-Za-z]))"
_GAP = rf"\\q?quad(?![A-Za-z])|(?<!\\)[,;]|&&|\\forall(?![A-Za-z])|{_ARROW}|{_WORDS}"
_OPEN, _CLOSE = r"\\begin\{\w*matrix\}|\\\{|[{(\[]", r"\\end\{\w*matrix\}|\\\}|[})\]]"


@dataclass(frozen=True)
class Row:
    """One chain of relations. `words` is the text that stands beside it in the display."""

    excerpt: Excerpt
    words: str = ""
    is_implied: bool = False
    is_continuation: bool = False
    directive: str = ""


def _outside(excerpt: Excerpt, pattern: str) -> Iterator[re.Match[str]]:
    """The matches that stand in no bracket."""
    depth = 0
    for match in re.finditer(
        rf"(?P<wanted>{pattern})|(?P<open>{_OPEN})|(?P<close>{_CLOSE})|\\.", excerpt.text
    ):
        depth = max(0, depth + bool(match["open"]) - bool(match["close"]))
        if match["wanted"] and not depth:
            yield match


def has_relation(excerpt: Excerpt) -> bool:
    return any(_outside(excerpt, RELATION))


def _unwrapped(excerpt: Excerpt) -> Excerpt:
    while match := re.search(_UNWRAPPED, excerpt.text):
        end = group_end(excerpt, match.end())
        excerpt = joined(
            [excerpt.cut(0, match.start()), excerpt.cut(match.end() + 1, end - 1), excerpt.cut(end)]
        )
    return excerpt


def _without_braces(excerpt: Excerpt) -> tuple[Excerpt, list[Row]]:
    """An underbrace whose label is one symbol defines that symbol."""
    definitions = []
    while match := re.search(r"\\(?:under|over)brace\s*(?=\{)", excerpt.text):
        end = group_end(excerpt, match.end())
        body = excerpt.cut(match.end(), end)
        if script := re.compile(r"\s*[_^]\s*(\{|\\[A-Za-z]+|.)").match(excerpt.text, end):
            end = group_end(excerpt, script.start(1)) if script[1] == "{" else script.end()
            label = excerpt.cut(script.start(1), end).sub(rf"^\{{|\}}$|\\equiv|:?=:?|{_SPACE}", " ")
            if re.fullmatch(r"\s*(\\[A-Za-z]+|[A-Za-z])\s*(_\S+)?\s*", label.text):
                definitions.append(
                    Row(joined([label, body.typed_at(0, r" \equiv "), body]), "define")
                )
        excerpt = joined([excerpt.cut(0, match.start()), body, excerpt.cut(end)])
    return excerpt, definitions


def _lines(excerpt: Excerpt) -> list[Excerpt]:
    """A line that has no relation of its own, and starts or follows a sign, belongs to the one before."""
    matrices = [
        m.span()
        for m in re.finditer(
            r"\\begin\{(\w*matrix)\}[\s\S]*?\\end\{\1\}|\\substack\{[^{}]*\}", excerpt.text
        )
    ]
    breaks = [
        m
        for m in re.finditer(r"\\\\\*?(?:\[-?[\d.]+\s*[a-z]*\])?", excerpt.text)
        if not any(a < m.start() < b for a, b in matrices)
    ]
    cuts = [0, *(n for match in breaks for n in match.span()), len(excerpt.text)]
    lines: list[Excerpt] = []
    for line in (excerpt.cut(a, b) for a, b in zip(cuts[::2], cuts[1::2], strict=True)):
        before = lines[-1].text if lines else ""
        is_open = len(re.findall(_OPEN, before)) > len(re.findall(_CLOSE, before))
        hangs = re.search(rf"(?:[-+=]|\\times|\\cdot){_SPACE}*$", before)
        goes_on = re.match(
            rf"{_SPACE}*(?:[-+]|\\times|\\cdot(?!s))", line.text
        ) and not has_relation(line)
        lacks_sign = (
            lines
            and not has_relation(lines[-1])
            and re.match(rf"{_SPACE}*(?:{RELATION}|[-+])", line.text)
            and re.search(r"\w", re.sub(_WORDS, "", before))
        )
        if lines and (is_open or hangs or goes_on or lacks_sign):
            repeated = hangs and re.match(rf"{_SPACE}*{re.escape(hangs[0][0])}", line.text)
            lines[-1] = joined(
                [lines[-1], line.typed_at(0, " "), line.cut(repeated.end() if repeated else 0)]
            )
        else:
            lines.append(line)
    return lines


def rows_of(display: Excerpt) -> list[Row]:
    """Raises InputError if its braces do not match."""
    display = respelled(display).sub(
        r"\\(?:stackrel|overset)\s*\{(?:[^{}]|\{[^{}]*\})*\}\s*\{(=|\\approx)\}",
        lambda m: m[1] + " ",
    )
    display = display.sub(r"\\left\\\{(?=\s*\\begin\{(?:array|aligned))", " ")
    display = (
        _unwrapped(display)
        .sub(_DROPPED, " ")
        .sub(r"\\\\(?=\s*\x01)(\s*\x01[a-z]+)", lambda m: m[1] + r" \\")
    )
    rows = []
    for line in _lines(display):
        line, directives = directives_in(line)
        line, definitions = _without_braces(line)
        rows += definitions
        rows += [replace(row, directive="".join(directives[:1])) for row in _relations(line)]
    return rows


def _is_symbol(words: re.Match[str]) -> bool:
    """As in \\text{MC}_t or \\text{Var}(x)."""
    return bool(
        re.fullmatch(r"\\\w+\s*\{[A-Za-z]+\}", words[0])
        and re.compile(r"[_^(\[]|\\left[(\[]").match(words.string, words.end())
    )


def _relations(line: Excerpt) -> Iterator[Row]:
    gaps = [m for m in _outside(line, _GAP) if not _is_symbol(m)]
    start, words, is_implied, waiting = 0, "", False, None
    parts: list[Row] = []
    for gap in [*gaps, None]:
        piece, mark = line.cut(start, gap.start() if gap else None), gap[0] if gap else ""
        start = gap.end() if gap else start
        if label := next(_outside(piece, r"\\colon(?![A-Za-z])|(?<!\\):(?!=)"), None):
            words, piece = f"{words} {piece.text[: label.start()]}", piece.cut(label.end())
            waiting = None
        piece = joined([waiting, piece]) if waiting else piece
        bare = piece.sub(rf"^{_SPACE}+|(?:{_SPACE}|[.,;])+$", "")
        waiting = None
        is_tail = (
            parts and re.match(r"[-+]|\\times|\\cdot(?!s)", bare.text) and not has_relation(bare)
        )
        if is_tail:
            parts[-1] = replace(
                parts[-1], excerpt=joined([parts[-1].excerpt, piece.typed_at(0, " "), bare])
            )
        elif has_relation(bare):
            is_continuation = bool(re.match(RELATION, bare.text))
            parts.append(Row(bare, words, is_implied, is_continuation))
            words, is_implied = "", False
        elif bare.text and "quad" in mark:
            waiting = joined([bare, piece.typed_at(0, " ")])
        elif bare.text and mark == "," and re.match(r"[^=]*[<>]|[^=]*\\in\b", line.text[start:]):
            waiting = joined([bare, piece.typed_at(0, ", ")])  # a, b > 0
        if mark.startswith(r"\forall"):
            break
        is_implied = is_implied or bool(re.fullmatch(_ARROW, mark))
        words += f" {found[1]}" if (found := re.fullmatch(_WORDS, mark)) else ""
    if parts and words:  # a remark after the last relation is about it
        parts[-1] = replace(parts[-1], words=f"{parts[-1].words} {words}")
    yield from parts
