"""Integrals over a continuum, and the problems that choose something for each of its members."""

import re
from collections.abc import Iterable

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node
from symrex.errors import InputError
from symrex.notation.excerpt import Excerpt
from symrex.notation.text import Continuum, ModelText
from symrex.notation.unicode import respelled

Leaf = tree.Variable | tree.Symbol
_SCRIPT = r"\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\d+(?:\.\d+)?(?=\s)|\w)"
_SIGN = rf"(?:\\int|∫|(?<![\w\\])int(?=\s*[_^]|\s))(?:\\limits)?((?:\s*[_^]{_SCRIPT})*)"
_END = r"(?:\\mathrm\s*\{d\}|\\text\s*\{d\}|(?<![A-Za-z\\_^])d)\s?(\\?omega|\\nu|[a-cf-su-z])(?![\w(^])"
_AFTER_A_DATE = r"_\s*(?:t|\{[^{}]*t[^{}]*\})\(([ij])\)"


def member_letters(lines: Iterable[Excerpt], parameters: Iterable[str]) -> set[str]:
    """The letters that are integrated over, or that follow a date as in P_t(i)."""
    texts = [respelled(line).text for line in lines]
    ends = (re.findall(_END, text) for text in texts if re.search(_SIGN, text))
    glued = {letter for text in texts for letter in re.findall(_AFTER_A_DATE, text)}
    return {letter.lstrip("\\") for found in ends for letter in found} | glued - set(parameters)


def with_integrals_bracketed(line: Excerpt) -> Excerpt:
    """`int_0^1 x(i) di` becomes `integral_{i=0}^{1}(x(i))`, which reads as a sum does."""
    if not re.search(r"\bint(?![a-z])|∫", line.text):
        return line
    line = respelled(line)
    signs, ends = (list(re.finditer(pattern, line.text)) for pattern in (_SIGN, _END))
    if not signs:
        return line
    starts = [match.start() for pair in zip(signs, ends, strict=False) for match in pair]
    if len(signs) > len(ends):
        raise InputError(
            "This integral has no end.", line.place(signs[-1].start()), "Close it with di."
        )
    if starts != sorted(starts) or len(signs) < len(ends):
        raise InputError("An integral within an integral is not supported.", line.place(starts[0]))
    letters = iter(end[1] for end in ends)

    def opening(sign: re.Match[str]) -> str:
        limits = dict(re.findall(rf"([_^])({_SCRIPT})", sign[1]))
        first, last = (limits.get("_", "0"), limits["^"]) if "^" in limits else ("0", "1")
        return f" integral_{{{next(letters)}={first}}}^{{{last}}}("

    return line.sub(_END, ")").sub(_SIGN, opening)


def is_member(name: Name, index: Name) -> bool:
    return name.look.argument == index or Look(index) in name.look.below


def leaves_in(*nodes: Node) -> list[Leaf]:
    """A continuum's problem may be typed with dates or without."""
    return [part for node in nodes for part in tree.walk(node) if isinstance(part, Leaf)]


def integrals_in(*nodes: Node) -> list[tree.Integral]:
    return [part for node in nodes for part in tree.walk(node) if isinstance(part, tree.Integral)]


def set_continua_apart(text: ModelText) -> None:
    """They are static, so they are solved on their own, with the equations that define their indices."""
    definitions = [equation for equation in text.equations if integrals_in(equation.relation)]
    for problem in list(text.problems):
        if found := integrals_in(problem.objective, *(c.relation for c in problem.constraints)):
            text.problems.remove(problem)
            own = [
                e.relation
                for e in definitions
                if integrals_in(e.relation)[0].index == found[0].index
            ]
            text.continua.append(Continuum(problem, found[0].index, own))
    used = [relation for continuum in text.continua for relation in continuum.definitions]
    for equation in definitions:
        if equation.relation not in used:
            raise InputError(
                "An integral is read only in a problem that chooses among a continuum, and in the"
                " index that belongs to it.",
                integrals_in(equation.relation)[0].place,
                "Write what the integral comes to.",
            )
        text.equations.remove(equation)
