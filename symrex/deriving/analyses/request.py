"""What a user asks for beside the solution, checked before any algebra is done."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from fractions import Fraction
from itertools import accumulate, pairwise

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.points import Point
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node
from symrex.errors import InputError, Place
from symrex.model.model import Model, did_you_mean
from symrex.model.parameters import symbols_in
from symrex.notation.excerpt import excerpt_of
from symrex.notation.lines import names_in
from symrex.notation.parser import parse
from symrex.notation.survey import family_spelling
from symrex.notation.words import Scope, looks_like_latex

TOPICS = (
    "determinacy",
    "irf",
    "moments",
    "arma",
    "adaptive",
    "bubbles",
    "second-order",
    "global",
    "discretion",
    "commitment",
)
PLOTS = ("irf", "paths", "phase", "roots", "region")
Words = str | Iterable[str]


@dataclass(frozen=True)
class Announcement:
    name: Name
    levels: tuple[Fraction, Fraction] | None
    ahead: int


@dataclass(frozen=True)
class Loss:
    """`terms` has the weight on each Var or Cov. `over` are the coefficients to choose."""

    written: Node
    terms: dict[tree.Call, Scalar]
    over: tuple[Name, ...]


@dataclass(frozen=True)
class Request:
    method: str | None = None
    show: tuple[str, ...] = ()
    plots: tuple[str, ...] = ()
    region: tuple[Name, ...] = ()
    forecasts: tuple[Node, ...] = ()
    project: Node | None = None
    signals: tuple[Node, ...] = ()
    memory: Node | None = None
    announcement: Announcement | None = None
    changes: Mapping[Name, Fraction | None] = field(default_factory=dict)
    is_brief: bool = False
    loss: Loss | None = None

    @property
    def needs_symbols(self) -> bool:
        """Whether it names parameters, which must then not be replaced by their values."""
        nodes = (*self.forecasts, *self.signals, *filter(None, [self.project]))
        return bool(
            self.region
            or "region" in self.plots
            or self.announcement
            or self.changes
            or self.loss
            or symbols_in(nodes)
        )


def texts(words: Words) -> list[str]:
    return [
        text for text in ([words] if isinstance(words, str) else map(str, words)) if text.strip()
    ]


def choices(words: Words, known: tuple[str, ...], option: str) -> tuple[str, ...]:
    chosen = [word.lower() for text in texts(words) for word in re.split(r"[,\s]+", text) if word]
    for word in chosen:
        if word not in known:
            close = get_close_matches(word, known, n=1)
            fix = f"Did you mean {close[0]}?" if close else f"The choices are {', '.join(known)}."
            raise InputError(f"'{word}' is not one of the choices.", Place(option), fix)
    return tuple(word for word in known if word in chosen)


def expressions(words: Words, model: Model, option: str) -> tuple[Node, ...]:
    """Expressions in the model's own names."""
    dated = (*model.variables, *model.shocks, *model.exogenous)
    undated = (*model.parameters.names, *model.parameters.defined)
    nodes: list[Node] = []
    for text in texts(words):
        scope = Scope(
            looks_like_latex(text),
            set(undated),
            set(dated),
            {*dated, *undated},
            set(model.shocks),
            operators={"Delta"},
        )
        scope.names = {name: name for name in (*dated, *undated)}
        scope.aliases = {
            alias: s
            for s in model.shocks
            for alias in ("eps", "epsilon", "varepsilon")
            if family_spelling(s) == "eps"
        }
        nodes += parse(excerpt_of(text, option), scope)
    for part in (part for node in nodes for part in tree.walk(node)):
        if isinstance(part, tree.Relation):
            raise InputError("An expression was expected here, not an equation.", part.place)
        if isinstance(part, tree.Variable) and part.name not in dated:
            raise InputError(
                f"The model has no variable {part.name}.",
                part.place,
                did_you_mean(part.name, dated),
            )
        if isinstance(part, tree.Symbol) and part.name not in undated and not part.name.is_index:
            fix = (
                f"Give it a date, as in {part.name}_t."
                if part.name in dated
                else did_you_mean(part.name, undated)
            )
            raise InputError(f"The model has no parameter {part.name}.", part.place, fix)
    return tuple(nodes)


def expression(text: str, model: Model, option: str) -> Node:
    nodes = expressions(text, model, option)
    if len(nodes) != 1:
        raise InputError("This option has one target.", Place(option))
    return nodes[0]


def terms_as_typed(words: Words, model: Model, option: str) -> dict[str, Node]:
    """Each item of a list, under its own text."""
    terms = {}
    for text in texts(words):
        depths = accumulate((c in "([{") - (c in ")]}") for c in text)
        cuts = [
            n
            for n, depth in enumerate(depths)
            if text[n] in ",;" and not depth and text[n - 1] != "\\"
        ]
        for start, end in pairwise([-1, *cuts, len(text)]):
            if item := text[start + 1 : end].strip():
                terms[item] = expression(item, model, option)
    return terms


def parameter_names(
    words: Words, model: Model, option: str, also: Iterable[Name] = ()
) -> tuple[Name, ...]:
    known = {family_spelling(name): name for name in (*model.parameters.names, *also)} | {
        n: n for n in (*model.parameters.names, *also)
    }
    found = []
    for symbol in names_in([excerpt_of(text, option) for text in texts(words)], Scope()):
        name = known.get(symbol.name) or known.get(family_spelling(symbol.name))
        if name is None:
            is_composite = symbol.name in model.parameters.defined
            fix = (
                "It is a composite; name one of the parameters in it."
                if is_composite
                else did_you_mean(symbol.name, known)
            )
            raise InputError(f"The model has no free parameter {symbol.name}.", symbol.place, fix)
        found.append(name)
    return tuple(found)


def number(value: object, option: str) -> Fraction:
    first, *others = parse(excerpt_of(str(value), option), Scope())
    scalar = None if others or isinstance(first, tree.Relation) else Normalizer().scalar(first)
    try:
        if scalar is not None and not scalar.names:
            return Point({})(scalar)
    except ZeroDivisionError:
        pass
    raise InputError(f"'{value}' is not a number.", Place(option))


def announcement(text: str, ahead: int, model: Model) -> Announcement:
    """`d`, or `d: 1 -> 2`."""
    head, _, path = text.replace("=", ":").partition(":")
    names = parameter_names(head, model, "--announce", model.exogenous)
    levels = (
        [number(part, "--announce") for part in re.split(r"->|→|\bto\b", path)]
        if path.strip()
        else []
    )
    if len(names) != 1 or len(levels) not in (0, 2):
        raise InputError(
            "One name was expected, with its old and new levels if wanted.",
            Place("--announce"),
            "Write 'd' or 'd: 1 -> 2'.",
        )
    if not 0 <= ahead <= 60:
        raise InputError("A change may be announced 0 to 60 periods ahead.", Place("--ahead"))
    return Announcement(names[0], (levels[0], levels[1]) if levels else None, ahead)


def memory_length(value: int | str) -> Node:
    text = str(value).strip()
    if re.fullmatch(r"\d{1,2}", text):
        return tree.number(int(text))
    if re.fullmatch(r"[A-Za-su-z]", text):
        return tree.Symbol(Name(text, is_index=True))
    raise InputError("The memory is a number of periods below 100, or a letter.", Place("--memory"))
