"""Reads the arguments of TeX commands."""

import re
from collections import defaultdict
from functools import cached_property

from symrex import limits
from symrex.notation.excerpt import Excerpt

ENVIRONMENT = r"\\(?P<side>begin|end)\s*\{(?P<environment>[^{}\\\n]{1,60})\}"
_BLANK = re.compile(r"[ \t]*+(?:\n[ \t]*+(?!\n))?")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[^\s{}$\x01-\x0c]", re.DOTALL)
_LONGEST_OPTION = 500


class Cursor:
    """A place in a text. A method that finds nothing gives None and does not move.

    Braces and environments are paired once, so that many unclosed ones cost no more than one.
    """

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self.text, self.at = excerpt, excerpt.text, 0

    @cached_property
    def group_ends(self) -> dict[int, int]:
        """For each opening brace, the index just past its partner."""
        ends, opened = {}, []
        for match in re.finditer(r"\\.|[{}]", self.text, re.DOTALL):
            if match[0] == "{":
                opened.append(match.start())
            elif match[0] == "}" and opened:
                ends[opened.pop()] = match.end()
        return ends

    @cached_property
    def environment_ends(self) -> dict[int, tuple[int, int]]:
        """For each \\begin, the span of its \\end. A star on only one of them is forgiven."""
        ends: dict[int, tuple[int, int]] = {}
        opened: defaultdict[str, list[int]] = defaultdict(list)
        for match in re.finditer(ENVIRONMENT, self.text):
            starts = opened[match["environment"].strip(" *")]
            if match["side"] == "begin":
                starts.append(match.start())
            elif starts:
                ends[starts.pop()] = match.span()
        return ends

    @property
    def ahead(self) -> int:
        """The next index that is not blank, within the paragraph."""
        blank = _BLANK.match(self.text, self.at)
        return blank.end() if blank else self.at

    def take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        match = re.compile(pattern).match(self.text, self.ahead)
        self.at = match.end() if match else self.at
        return match

    def group(self) -> Excerpt | None:
        start = self.ahead
        if not self.text.startswith("{", start) or start not in self.group_ends:
            return None
        self.at = self.group_ends[start]
        return self.excerpt.cut(start + 1, self.at - 1)

    def argument(self) -> Excerpt | None:
        """A group, or else one token."""
        if (group := self.group()) is not None:
            return group
        token = self.take(_TOKEN)
        return self.excerpt.cut(*token.span()) if token else None

    def option(self, opener: str = "[", closer: str = "]") -> Excerpt | None:
        before, start = self.at, self.ahead
        if not self.text.startswith(opener, start):
            return None
        self.at = start + len(opener)
        found = self.until(closer, opener, _LONGEST_OPTION)
        self.at = before if found is None else self.at
        return found

    def until(
        self, closer: str, opener: str = "", longest: int = limits.LINE_CHARACTERS
    ) -> Excerpt | None:
        """The text before the next `closer` that stands in no group."""
        word_end = "(?![A-Za-z])" * bool(re.search(r"\\[A-Za-z]+$", closer))
        marks = re.compile(
            rf"(?P<closer>{re.escape(closer)}{word_end})|\\.|\{{|{re.escape(opener or '{')}"
        )
        at, depth, last = self.at, 0, self.at + longest
        if self.text.find(closer, at, last) < 0:
            return None
        while match := marks.search(self.text, at, last):
            if match["closer"] and not depth:
                start, self.at = self.at, match.end()
                return self.excerpt.cut(start, match.start())
            depth += (match[0] == opener) - bool(match["closer"])
            at = self.group_ends.get(match.start(), match.end())
        return None
