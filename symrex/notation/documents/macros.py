"""A document's own macros: their definitions, and their expansion."""

import re
from dataclasses import dataclass

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.excerpt import Excerpt, joined
from symrex.notation.lexer import group_end

_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand|(?P<operator>DeclareMathOperator))\*?"
    r"\s*\{?\s*\\(?P<name>[A-Za-z]+)\s*\}?\s*(?:\[(?P<count>\d)\]\s*)?(?:\[(?P<default>[^\]]*)\]\s*)?(?=\{)"
    r"|\\[gex]?def\s*\\(?P<plain>[A-Za-z]+)\s*(?P<marks>(?:#\d)*)(?=\{)"
    r"|\\let\s*\\(?P<alias>[A-Za-z]+)\s*=?\s*(?P<old>\\[A-Za-z]+)"
    r"|\\DeclarePairedDelimiter\s*\{?\\(?P<paired>[A-Za-z]+)\}?\s*\{?(?P<open>\\?[^{}]+?)\}?\{(?P<close>[^{}]+)\}"
)
_COMMAND = re.compile(r"\\([A-Za-z]+)\*?|\\.", re.DOTALL)
_MOST_EXPANSIONS = 50_000


@dataclass(frozen=True)
class Macro:
    body: str
    count: int = 0
    default: str | None = None


class Macros:
    def __init__(self) -> None:
        self.known: dict[str, Macro] = {}
        self._expansions = 0

    def learn(self, excerpt: Excerpt) -> Excerpt:
        """The text without its definitions."""
        pieces, done = [], 0
        while match := _DEFINITION.search(excerpt.text, done):
            pieces.append(excerpt.cut(done, match.start()))
            done = match.end()
            if match["alias"]:
                self.known[match["alias"]] = self.known.get(match["old"][1:]) or Macro(match["old"])
            elif match["paired"]:
                self.known[match["paired"]] = Macro(f"{match['open']} #1 {match['close']}", 1)
            else:
                try:
                    done = group_end(excerpt, done)
                except InputError:
                    continue
                body = excerpt.text[match.end() + 1 : done - 1]
                count = int(match["count"] or 0) or len(match["marks"] or "") // 2
                body = rf"\operatorname{{{body}}}" if match["operator"] else body
                self.known[match["name"] or match["plain"]] = Macro(body, count, match["default"])
        return joined([*pieces, excerpt.cut(done)]) if pieces else excerpt

    def expand(self, excerpt: Excerpt, depth: int = 0) -> Excerpt:
        """What a macro produces points at the place where it was used."""
        pieces, done, at = [], 0, 0
        while self.known and (match := _COMMAND.search(excerpt.text, at)):
            at = match.end()
            if (macro := self.known.get(match[1])) is None:
                continue
            self._expansions += 1
            if depth > limits.NESTING or self._expansions > _MOST_EXPANSIONS:
                raise LimitError(
                    f"The macro \\{match[1]} expands without end, or too far.",
                    excerpt.place(match.start()),
                )
            body, at = self._filled(macro, excerpt, at)
            if len(body) > limits.LINE_CHARACTERS:
                raise LimitError(
                    f"The macro \\{match[1]} expands too far.", excerpt.place(match.start())
                )
            # As a script with no braces, the whole of a one-symbol macro is meant.
            is_script = excerpt.text[: match.start()].endswith(("_", "^"))
            body = (
                f"{{{body}}}" if is_script else body + " " * bool(re.search(r"\\[A-Za-z]+$", body))
            )
            pieces += [
                excerpt.cut(done, match.start()),
                self.expand(excerpt.typed_at(match.start(), body), depth + 1),
            ]
            done = at
        return joined([*pieces, excerpt.cut(done)]) if pieces else excerpt

    @staticmethod
    def _filled(macro: Macro, excerpt: Excerpt, at: int) -> tuple[str, int]:
        arguments = []
        if macro.default is not None:
            optional = re.compile(r"\s*\[([^\]]*)\]").match(excerpt.text, at)
            arguments.append(optional[1] if optional else macro.default)
            at = optional.end() if optional else at
        while len(arguments) < macro.count:
            token = re.compile(r"\s*(\\[A-Za-z]+|.?)", re.DOTALL).match(excerpt.text, at)
            assert token
            at = group_end(excerpt, token.start(1)) if token[1] == "{" else token.end()
            arguments.append(excerpt.text[token.end() : at - 1] if token[1] == "{" else token[1])

        def argument(mark: re.Match[str]) -> str:
            text = "".join(arguments[int(mark[2]) - 1 : int(mark[2])])
            return (
                f"{mark[1]} {text}"
                if mark[1]
                else text + " " * bool(re.search(r"\\[A-Za-z]+$", text))
            )

        return re.sub(r"(\\[A-Za-z]+)?#([1-9])", argument, macro.body), at
