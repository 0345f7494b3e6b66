"""LaTeX as tokens, without its decoration. A command holds its arguments, and other braces are gone."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from symrex import limits
from symrex.algebra.names import GREEK, NICKNAMES
from symrex.errors import LimitError
from symrex.notation.excerpt import Excerpt
from symrex.notation.written import commands

Kind = Literal[
    "letter",  # one Latin letter, which may yet be part of a name
    "symbol",
    "number",
    "sign",
    "relation",
    "arrow",
    "operator",
    "d",  # of a derivative or an integral
    "dots",
    "words",
    "below",
    "above",
    "fraction",
    "root",
    "accent",
    "brace",  # an underbrace or an overbrace: its body and its caption
    "unknown",
    "open",
    "close",
    "bracket",
    "environment",
    "break",
    "gap",
    "space",
    "note",  # text: label, tag, cites, unnumbered or directive, a colon, and the value
]
Tokens = tuple["Token", ...]


@dataclass(frozen=True, slots=True)
class Token:
    kind: Kind
    text: str
    start: int = field(compare=False)
    end: int = field(compare=False)
    inner: tuple[Tokens, ...] = ()
    is_spaced: bool = field(default=False, compare=False)  # from the token before it
    is_mended: bool = field(default=False, compare=False)  # a bracket that had no partner

    def is_sign(self, *texts: str) -> bool:
        return self.kind == "sign" and self.text in texts


_TOKEN = re.compile(
    r"\x01[a-z]+|\\[A-Za-z]+|\\.|\d+(?:(?:\.|\{,\})\d+)?|\.\d+|<=>|==>|-->|=>|->|[<>!=]=|:=|=:"
    r"|\.\.\.?|.",
    re.DOTALL,
)
_SIZE = re.compile(r"\\(left|right|[bB]igg?[lrm]?)$")
_BLANK = re.compile(r"\s*")
_BREAK_OPTIONS = re.compile(r"\*?(\[-?[\d.]+\s*[a-z]*\])?")
_WORD = re.compile(r"[A-Za-z]+")
EXPECTATION = "\\mathbb{E}"


def tokens_of(excerpt: Excerpt) -> Tokens:
    return _Lexer(excerpt).sequence(None, 0)


class _Lexer:
    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self.text, self.at = excerpt, excerpt.text, 0

    def peek(self) -> str:
        self.at = _BLANK.match(self.text, self.at).end()  # type: ignore[union-attr]
        found = _TOKEN.match(self.text, self.at)
        return found[0] if found else ""

    def take(self) -> str:
        text = self.peek()
        self.at += len(text)
        return text

    def raw(self, opener: str = "{", closer: str = "}") -> str:
        """An argument that is not mathematics."""
        if self.peek() != opener:
            return self.take() if opener == "{" else ""
        start, depth = self.at, 0
        while text := self.take():
            depth += (text == opener) - (text == closer)
            if not depth:
                break
        return self.text[start + 1 : self.at - 1]

    def sequence(self, closer: str | None, depth: int) -> Tokens:
        if depth > limits.NESTING:
            raise LimitError("This formula is nested too deeply.", self.excerpt.place(self.at))
        found: list[Token] = []
        while True:
            before, text = self.at, self.peek()
            start = self.at
            if not text or text == closer:
                self.take()
                return tuple(found)
            if text == "\\over" or text in commands.FONT_SWITCHES:
                self.take()
                rest = self.sequence(closer, depth + 1)
                if text != "\\over":
                    return (*found, *_in_font(commands.FONT_SWITCHES[text], rest, start, self.at))
                first = found[0].start if found else start
                return (Token("fraction", "", first, self.at, (tuple(found), rest), True),)
            new = self.item(depth)
            if new and (start > before or text == "{"):
                new = (replace(new[0], is_spaced=True), *new[1:])
            if (
                new
                and text == "{"
                and (len(new) > 1)
                and found
                and (found[-1].kind == "operator")
                and (not any(token.kind == "relation" for token in new))
            ):
                ends = Token("open", "(", start, start), Token("close", "(", self.at, self.at)
                new = (ends[0], *new, ends[1])
            found += new

    def argument(self, depth: int) -> Tokens:
        text = self.peek()
        if text[:1].isdigit():  # as in \frac12
            self.at += 1
            return (Token("number", text[0], self.at - 1, self.at),)
        if depth > limits.NESTING:
            raise LimitError("This formula is nested too deeply.", self.excerpt.place(self.at))
        while text and text != "}":
            if (found := self.item(depth + 1)) or text == "{":
                return found
            text = self.peek()
        return ()

    def script(self, depth: int) -> Tokens:
        """One token, as in TeX. Plain text also has x^(1-a), x^-1 and phi_pi."""
        text, start = self.peek(), self.at
        word = _WORD.match(self.text, start)
        if word and (word[0] in GREEK or word[0] in NICKNAMES or word[0] in ("ss", "star", "bar")):
            self.at = word.end()
            return (Token("symbol", word_symbol(word[0]), start, self.at),)
        if text == "(":
            found: list[Token] = []
            level = 0
            while self.peek() and (level or not found):
                level += (self.peek() == "(") - (self.peek() == ")")
                found += (
                    replace(token, is_spaced=True) if self.text[token.start - 1] == " " else token
                    for token in self.item(depth + 1)
                )
            return tuple(found if level else found[1:-1])
        if text == "-" and re.match(r"-[\w\\]", self.text[start : start + 2]):
            return (*self.item(depth), *self.script(depth + 1))
        return self.item(depth + 1) if text[:1].isdigit() else self.argument(depth)

    def item(self, depth: int) -> Tokens:
        text = self.take()
        start = self.at - len(text)

        def token(kind: Kind, own: str, *inner: Tokens) -> Tokens:
            return (Token(kind, own, start, self.at, inner),)

        if text == "{":
            return self.sequence("}", depth + 1)
        if text in ("_", "^"):
            return token("below" if text == "_" else "above", "", self.script(depth))
        if text.isascii() and text.isalpha():
            return token("letter", text)
        if re.match(r"\.?\d", text):
            return token("number", text.replace("{,}", "."))
        if text[0] == "\x01":
            return token("note", f"directive:{text[1:]}")
        if text in commands.IDLE or text == "}":
            return ()
        if text in commands.ARROWS:
            return token("arrow", self.raw("[", "]") + self.raw() if text[1] == "x" else text)
        for kind, table in _TABLES:
            if text in table:
                return token(kind, table[text])
        if text[0] == "\\":
            return self.command(text, start, depth)
        return token("symbol" if text.isalpha() else "sign", text)

    def command(self, text: str, start: int, depth: int) -> Tokens:
        def token(kind: Kind, own: str, *inner: Tokens) -> Tokens:
            return (Token(kind, own, start, self.at, inner),)

        if text[1:].isalpha() and self.text[self.at : self.at + 1] == "*" and text in _STARRED:
            self.at += 1
        if size := _SIZE.match(text):
            found = self.argument(depth)
            if found and found[0].is_sign("|") and size[1] in ("left", "right"):
                return token("open" if size[1] == "left" else "close", "|")
            return () if found and found[0].is_sign(".") else found
        if text in commands.BREAKS:
            self.at = _BREAK_OPTIONS.match(self.text, self.at).end()  # type: ignore[union-attr]
            return token("break", "")
        if text in commands.FRACTIONS:
            return token("fraction", "", self.argument(depth), self.argument(depth))
        if text == "\\sqrt":
            degree: Tokens = ()
            if self.peek() == "[":
                self.take()
                degree = self.sequence("]", depth + 1)
            return token("root", "", self.argument(depth), degree)
        if text in commands.ACCENTS:
            body = self.argument(depth)
            is_emphasis = any(one.kind == "relation" for one in body)
            return body if is_emphasis else token("accent", commands.ACCENTS[text], body)
        if text in commands.FONTS:
            return _in_font(commands.FONTS[text], self.argument(depth), start, self.at)
        if text in commands.TEXTS:
            words = self.raw()
            if (word := words.strip()) in commands.OPERATORS or word in ("E", "d", "e"):
                letters = tuple(Token("letter", letter, start, self.at) for letter in word)
                return _in_font("", letters, start, self.at)
            return token("words", words) if word else token("space", "")
        if text in ("\\underbrace", "\\overbrace", "\\underbracket", "\\overbracket"):
            body = self.argument(depth)
            caption = self.argument(depth) if self.peek() in ("_", "^") and self.take() else ()
            return token("brace", "", body, caption)
        if text in ("\\overset", "\\stackrel", "\\underset"):
            return self.stacked(text == "\\underset", start, depth)
        if text in ("\\label", "\\tag", "\\eqref", "\\ref"):
            name = text[1:] if text in ("\\label", "\\tag") else "cites"
            return token("note", f"{name}:{self.raw().strip()}")
        if text in commands.IDLE_WITH_ARGUMENT or text in ("\\hspace", "\\mspace"):
            self.raw("[", "]")
            self.raw()
            return token("gap", "") if text.endswith("space") and text != "\\vspace" else ()
        if text == "\\not":
            negated = self.argument(depth)
            return token("relation", "!=" if negated and negated[0].text == "=" else "other")
        if text == "\\begin":
            return self.environment(start, depth)
        if text == "\\end":
            self.raw()
            return ()
        arguments = []
        while self.text[self.at : self.at + 1] == "{" and text not in _OPERATOR_NAMES:
            arguments.append(self.argument(depth))
        return token("unknown", text, *arguments)

    def stacked(self, is_under: bool, start: int, depth: int) -> Tokens:
        note, body = self.argument(depth), self.argument(depth)
        if body and body[0].kind in ("relation", "arrow"):
            is_definition = "def" in "".join(token.text for token in note) and body[0].text == "="
            sign = replace(body[0], text=":=") if is_definition else body[0]
            return (*(token for token in note if token.kind == "note"), sign, *body[1:])
        word = "".join(token.text for token in body[:3])
        if is_under and word in commands.OPERATORS:
            body = (Token("operator", commands.OPERATORS[word], start, self.at), *body[3:])
        if is_under and body and body[0].kind == "operator":
            return (body[0], Token("below", "", start, self.at, (note,)), *body[1:])
        if [token.text for token in note] in (["."], ["*"]):
            return (Token("accent", "dot", start, self.at, (body,)),)
        return (Token("brace", "", start, self.at, (body, ())),) if len(body) > 1 else body

    def environment(self, start: int, depth: int) -> Tokens:
        name = self.raw().rstrip("*")
        if self.text[self.at : self.at + 3] in ("[t]", "[b]", "[c]", "[r]", "[l]"):
            self.at += 3
        if re.match("array|subarray|align(ed)?at|IEEE|tabular", name):
            self.raw()
        body = self.sequence("\\end", depth + 1)
        self.raw()
        return (Token("environment", name, start, self.at, (body,)),)


def word_symbol(word: str) -> str:
    word = NICKNAMES.get(word, word)
    return f"\\{word}" if word in GREEK else word


def _in_font(font: str, body: Tokens, start: int, end: int) -> Tokens:
    body = tuple(token for token in body if token.kind != "space")
    count = next((n for n, token in enumerate(body) if token.kind != "letter"), len(body))
    word = "".join(token.text for token in body[:count])
    if word in commands.OPERATORS:
        return (Token("operator", commands.OPERATORS[word], start, end), *body[count:])
    if word == "E" and font != "\\mathcal":
        return (Token("symbol", EXPECTATION, start, end), *body[1:])
    if word == "V" and font == "\\mathbb":
        return (Token("operator", "Var", start, end), *body[1:])
    if not font:
        if count > 2 and any(token.is_spaced for token in body[1:count]):
            return (Token("words", word, start, end), *body[count:])
        return (Token("symbol", word, start, end), *body[count:]) if count > 1 else body
    if any(token.kind == "relation" or token.is_sign("+", "-") for token in body):
        return body  # emphasis

    def styled(token: Token) -> Token:
        if token.kind == "accent":
            return replace(token, inner=(tuple(map(styled, token.inner[0])),))
        if token.kind in ("letter", "symbol"):
            return Token("symbol", f"{font}{{{token.text}}}", start, end, is_spaced=True)
        return token

    return tuple(map(styled, body))


_STARRED = ("\\operatorname", "\\tag", "\\hspace", "\\vspace")
_OPERATOR_NAMES = {f"\\{name}": meaning for name, meaning in commands.OPERATORS.items()}
del _OPERATOR_NAMES["\\sqrt"]
_TABLES: tuple[tuple[Kind, dict[str, str]], ...] = (
    ("relation", commands.RELATIONS),
    ("sign", commands.SIGNS | {"\\|": "norm", "\\Vert": "norm", "\\infty": "infinity"}),
    ("open", commands.OPENERS),
    ("close", commands.CLOSERS),
    ("operator", _OPERATOR_NAMES),
    ("d", {"\\partial": "\\partial", "\\dd": "d", "\\diff": "d"}),
    ("symbol", {name: name for name in commands.LETTERS}),
    ("symbol", {f"\\{name}": name for name in commands.NAMED_FUNCTIONS - {"vec"}}),
    ("symbol", {"\\E": EXPECTATION, "\\EE": EXPECTATION, "\\top": "\\top", "\\intercal": "\\top"}),
    ("dots", dict.fromkeys(commands.DOTS, "")),
    ("gap", {name: name for name in commands.GAPS}),
    ("space", dict.fromkeys([*commands.SPACES, "\\\n"], "")),
    ("note", dict.fromkeys(commands.UNNUMBERED, "unnumbered:")),
)
