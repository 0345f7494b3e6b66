"""The reader of `.rex` files: equations, one a line, and a few optional `key:` lines."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, Place
from symrex.notation.applications import information_guessed, products_guessed
from symrex.notation.excerpt import Document, Excerpt, joined
from symrex.notation.parser import parse
from symrex.notation.survey import survey
from symrex.notation.unicode import respelled
from symrex.notation.words import Scope

_PARAMETER_KEYS = ("define", "assume", "values", "start")
_GOALS = ("maximize", "minimize")
KEYS = (
    "title",
    "shocks",
    "exogenous",
    "predetermined",
    *_PARAMETER_KEYS,
    *_GOALS,
    "choose",
    "subject to",
    "multipliers",
)
_KEY = re.compile(r"\s*([A-Za-z]{3,}(?: [A-Za-z]+)?)\s*:(?!=)")
_WRAPPING = (
    r"\\(?:begin|end)\{(?:equation|align|aligned|gather|gathered|eqnarray|split|multline|displaymath)\*?\}"
    r"|\\(?:label|tag)\*?\{[^{}]*\}|(?<!\\)\\[\[\]()]|\$|\\(?:nonumber|notag)\b"
)
_SIDE_TEXT = r"(?:\\q?quad|&|\\ |\s)*\\(?:text|mbox)\{\s*([^{}]*[ (][^{}]*)\}[\s.,]*$"
_OUTER_EXPECTATION = r"^\s*(?:\\mathbb\s*\{?E\}?|\\?E)\s*(?:_\s*(?:[0t]|\{\s*[0t]\s*\})|[₀ₜ])"
# Y_{t+k|t} and Q_{t,t+k}: a quantity at t+k, for the agent who chose at t.
_SEEN_FROM_T = (
    r"_\s*\{\s*(?:(t\s*\+\s*[a-z])\s*(?:\||\\mid|\\vert)\s*t|t\s*,\s*(t\s*\+\s*[a-z]))\s*\}"
)
_ROW_END = r"\\\\(?:\[[^\]]*\])?|(?<!\\);"
_INTERVAL = r"([^,;<>=]+?)\s*(?:\\in\b|\bin\b)\s*([\[(])([^,]+),((?:[^,()\[\]]|\([^()]*\))+)([\])])"


@dataclass(frozen=True)
class Equation:
    relation: Relation
    comment: str = ""
    moved_from: Relation | None = (
        None  # the same relation at the later date that it was written for
    )


@dataclass(frozen=True)
class Assignment:
    name: Name
    value: Node
    place: Place | None = None


@dataclass
class Problem:
    """An agent's objective, the variables that it chooses, and its constraints."""

    objective: Node
    is_minimum: bool
    controls: list[Node] = field(default_factory=list)
    constraints: list[Equation] = field(default_factory=list)
    multipliers: dict[Equation, tree.Symbol] = field(default_factory=dict)  # those that are named


@dataclass
class ModelText:
    """What a model file says, parsed but not yet checked as a model."""

    source: str
    title: str = ""
    equations: list[Equation] = field(default_factory=list)
    shocks: list[tree.Symbol] | None = None
    exogenous: list[tree.Symbol] = field(default_factory=list)
    predetermined: list[tree.Symbol] = field(default_factory=list)
    definitions: list[Assignment] = field(default_factory=list)
    assumptions: list[Relation] = field(default_factory=list)
    values: list[Assignment] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # readings that belong in the output
    remarks: list[str] = field(default_factory=list)  # about the file, not about the model
    starts: list[Assignment] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    is_dynare: bool = False
    has_steady_state: bool = False  # whether the file works its steady state out


def read_rex(document: Document) -> ModelText:
    keyed, formulas = _sort_lines(document)
    plain = Scope()
    lists = {
        key: names_in(keyed[key], plain)
        for key in ("shocks", "exogenous", "predetermined", "multipliers")
    }
    conditions = [intervals_spelled_out(line) for line in keyed["assume"]]
    parameters = [
        *(
            item.name
            for line in (*keyed["values"], *keyed["define"])
            for item in assignments(line, plain)
        ),
        *(
            n.name
            for line in conditions
            for c in parse(line, plain)
            for n in tree.walk(c)
            if isinstance(n, tree.Symbol)
        ),
    ]
    dated = [
        symbol.name
        for symbol in (*lists["exogenous"], *lists["predetermined"], *lists["multipliers"])
    ]
    shocks = [symbol.name for symbol in lists["shocks"]]
    for key in (*_GOALS, "subject to"):
        keyed[key] = [
            line.sub(_SEEN_FROM_T, lambda m: f"_{{own,{m[1] or m[2]}}}") for line in keyed[key]
        ]
    posed = [line.sub(_OUTER_EXPECTATION, " ") for key in _GOALS for line in keyed[key]]
    posed += keyed["subject to"]
    scope = survey([*posed, *(formula for formula, _ in formulas)], parameters, dated, shocks)
    model = ModelText(document.name, " ".join(line.text for line in keyed["title"]))
    model.equations = [
        Equation(r, comment) for f, comment in formulas for r in _equations(f, scope)
    ]
    # Key lines share the equations' names, but a name like phi_pi is never cut up there.
    header = Scope(parameters=set(parameters), names=scope.names)
    model.shocks = names_in(keyed["shocks"], header) if keyed.get("shocks") else None
    model.exogenous = names_in(keyed["exogenous"], header)
    model.predetermined = names_in(keyed["predetermined"], header)
    model.definitions = [item for line in keyed["define"] for item in assignments(line, header)]
    model.values = [item for line in keyed["values"] for item in assignments(line, header)]
    model.assumptions = [c for line in conditions for c in _conditions(line, header)]
    model.starts = [item for line in keyed["start"] for item in assignments(line, header)]
    model.problems = _problems(keyed, scope)
    model.notices = list(dict.fromkeys([*scope.readings, *_guesses(model, scope, parameters)]))
    return model


def _guesses(model: ModelText, scope: Scope, parameters: list[Name]) -> Iterator[str]:
    constraints = (c for problem in model.problems for c in problem.constraints)
    nodes: list[Node] = [e.relation for e in (*model.equations, *constraints)]
    nodes += [problem.objective for problem in model.problems]
    nodes += [item.value for item in (*model.definitions, *model.values)]
    yield from products_guessed(scope.applications, nodes, list(map(scope.name, parameters)))
    yield from information_guessed(scope.conditions, nodes)


def _problems(keyed: dict[str, list[Excerpt]], scope: Scope) -> list[Problem]:
    """Each 'choose:', 'subject to:' and 'multipliers:' belongs to the objective above it."""
    lines = [
        (key, line)
        for key in (*_GOALS, "choose", "subject to", "multipliers")
        for line in keyed[key]
    ]
    problems: list[Problem] = []
    for key, line in sorted(lines, key=lambda pair: pair[1].offsets[0]):
        if key in _GOALS:
            # The outer expectation is often dated 0, and reaches past the first bracket.
            own = replace(scope, is_objective=True)
            objective, *others = parse(line.sub(_OUTER_EXPECTATION, " "), own)
            if others or isinstance(objective, Relation):
                raise InputError("An objective is one expression, with no '='.", line.place())
            if re.search(_OUTER_EXPECTATION, line.text):
                objective = _expected(objective, line, scope)
            problems.append(Problem(objective, key == "minimize"))
        elif not problems:
            raise InputError(f"'{key}:' needs a 'maximize:' line above it.", line.place())
        elif key == "choose":
            problems[-1].controls += [
                f for item in parse(line, scope) for f in tree.factors_of(item)
            ]
        elif key == "multipliers":
            _name_multipliers(problems[-1], names_in([line], Scope(names=scope.names)))
        else:
            problems[-1].constraints += _constraints(line, scope, problems[-1].objective)
    return problems


def _name_multipliers(problem: Problem, symbols: list[tree.Symbol]) -> None:
    """The names go to as many of the constraints just above."""
    unnamed = [c for c in problem.constraints if c not in problem.multipliers]
    if len(symbols) > len(unnamed):
        fix = "Put the line below the 'subject to:' lines that it is for."
        raise InputError(
            "There are more multipliers here than constraints above.", symbols[-1].place, fix
        )
    problem.multipliers |= zip(unnamed[len(unnamed) - len(symbols) :], symbols, strict=True)


def _constraints(line: Excerpt, scope: Scope, objective: Node) -> Iterator[Equation]:
    """One that is written for each date t+k shares its index with the objective."""
    indices = {part.index for part in tree.walk(objective) if isinstance(part, tree.Sum)}
    shared = {str(i) for i in indices if re.search(rf"t\s*\+\s*{i}\b", line.text)}
    scope = replace(scope, indices=scope.indices | shared)
    for item in parse(line, scope):
        if isinstance(item, Relation) and set(item.signs) & {"<", "<=", ">", ">="}:
            fix = "If it binds at all times, write it with '='. If it never does, drop it."
            raise InputError("An inequality constraint is not supported.", item.place, fix)
    return map(Equation, _equations(line, scope))


def _expected(objective: Node, line: Excerpt, scope: Scope) -> Node:
    """The E covers the first term, which is the whole objective if that stands in brackets."""
    has_more = isinstance(parse(line.sub(_OUTER_EXPECTATION, " E_t "), scope)[0], tree.Add)
    first, *rest = tree.terms_of(objective) if has_more else (objective,)
    expected = tree.Expect(tree.Date(), first, place=objective.place)
    return tree.Add((expected, *rest), place=objective.place) if rest else expected


def _sort_lines(document: Document) -> tuple[dict[str, list[Excerpt]], list[tuple[Excerpt, str]]]:
    keyed: dict[str, list[Excerpt]] = defaultdict(list)
    formulas: list[tuple[Excerpt, str]] = []
    open_key = ""  # a key whose list goes on, after a comma or a semicolon
    for line in document.whole().split("\n"):
        if (title := _KEY.match(line.text)) and title[1].lower() == "title":
            keyed["title"].append(line.cut(title.end()).split(r"\s#\s")[0].strip())
            continue
        code, comment = _without_comment(line)
        for piece in code.split(_ROW_END):
            if key := _KEY.match(piece.text):
                open_key, piece = (
                    _known_key(key[1].lower(), piece.place(key.start(1))),
                    piece.cut(key.end()),
                )
            elif (
                open_key in _PARAMETER_KEYS and re.search(r"_\s*\{?[^{}]*\bt\b|ₜ", piece.text)
            ) or ("=" in piece.text and open_key not in (*_PARAMETER_KEYS, *_GOALS, "subject to")):
                open_key = ""
            piece = _with_plain_signs(piece.sub(_WRAPPING, " "))
            if side := re.search(_SIDE_TEXT, piece.text):
                piece, comment = piece.cut(0, side.start()), comment or side[1].strip(" ()")
            if not piece.text.strip(" \t&"):
                continue
            if open_key:
                keyed[open_key].append(piece.strip("" if open_key == "title" else ",."))
            elif formulas and _continues(formulas[-1][0].text, piece.text):
                before, earlier_comment = formulas.pop()
                formulas.append(
                    (
                        joined([before, piece.typed_at(0, " "), piece.strip(",.")]),
                        earlier_comment or comment,
                    )
                )
            else:
                formulas.append((piece.strip(",."), comment))
        if not code.text.rstrip().endswith((",", ":")):
            open_key = ""
    return keyed, formulas


def _with_plain_signs(excerpt: Excerpt) -> Excerpt:
    """Only blanks and minus signs are respelled this early; Greek would make it look like LaTeX."""
    return excerpt.sub(r"[^\S ]|[\u200b\ufeff]", " ").sub("[−–]", "-")


def _without_comment(line: Excerpt) -> tuple[Excerpt, str]:
    mark = re.search(r"#|//|(?<!\\)%", line.text)
    if not mark:
        return line, ""
    if mark[0] == "%" and re.search(r"=\s*-?[\d.]+\s?%\s*(,|$)|\d%\s*\w+_", line.text):
        raise InputError(
            "A percent sign starts a comment.", line.place(mark.start()), "Write 5% as 0.05."
        )
    return line.cut(0, mark.start()), line.text[mark.end() :].strip(" \t#%")


def _known_key(key: str, place: Place) -> str:
    if (key := re.sub("multiplier$", "multipliers", key.replace("ise", "ize"))) in KEYS:
        return key
    close = get_close_matches(key, KEYS, n=1, cutoff=0.5)
    fix = f"Did you mean '{close[0]}:'?" if close else f"The keys are {', '.join(KEYS)}."
    raise InputError(f"'{key}:' is not a key of a model file.", place, fix)


def _continues(before: str, line: str) -> bool:
    """A long equation goes on when a line ends in a sign, or the next starts with one."""
    start = re.sub(r"^(?:[\s&]|\\q?quad|\{\})*", "", line)
    if before.endswith(("+", "-", "*", "/", "=")) and not before.endswith("^*"):
        return "=" not in line or "=" not in before or bool(re.search(r"_\{\w+=", line))
    has_equals = re.search(r"=(?![^{]*\})", start)
    return start.startswith("=") or (start.startswith(("+", "-")) and not has_equals)


def _equations(formula: Excerpt, scope: Scope) -> Iterator[Relation]:
    for item in parse(formula, scope):
        if not isinstance(item, Relation):
            fix = "An equation needs an '='. A remark starts with '#'."
            raise InputError("This is not an equation.", item.place, fix)
        if item.signs != ("=",):
            fix = "Put one equation on each line, and inequalities on an 'assume:' line."
            raise InputError("A model's equation has exactly one '='.", item.place, fix)
        yield item


def names_in(lines: list[Excerpt], scope: Scope) -> list[tree.Symbol]:
    symbols = []
    for line in lines:
        for item in parse(line.sub(r"\s+and\s+", ", "), scope):
            for part in tree.factors_of(item):
                if not isinstance(part, tree.Symbol | tree.Variable):
                    raise InputError("A list of names was expected here.", part.place)
                symbols.append(tree.Symbol(part.name, place=part.place))
    return symbols


def assignments(line: Excerpt, scope: Scope) -> Iterator[Assignment]:
    """Items such as `beta = 0.99`; `a = b = 1` sets both."""
    for item in parse(line, scope):
        if not isinstance(item, Relation) or set(item.signs) != {"="}:
            raise InputError("'name = value' was expected here.", item.place)
        if len(item.sides) > 2 and not all(
            isinstance(side, tree.Symbol) for side in item.sides[:-1]
        ):
            raise InputError("A comma is missing between two items.", item.sides[1].place)
        for side in item.sides[:-1]:
            if not isinstance(side, tree.Symbol):
                raise InputError("A parameter's name was expected before the '='.", side.place)
            yield Assignment(side.name, item.right, side.place)


def intervals_spelled_out(line: Excerpt) -> Excerpt:
    """`rho in (0, 1]` becomes `0 < rho <= 1`."""

    def spelled(match: re.Match[str]) -> str:
        low, high = ("<" if bracket in "()" else "<=" for bracket in (match[2], match[5]))
        start = "" if "inf" in match[3] else f"{match[3]} {low}"
        end = "" if "inf" in match[4] else f"{high} {match[4]}"
        return f" {start} {match[1]} {end}"

    return respelled(line).sub(r"\s+and\s+", ", ").sub(_INTERVAL, spelled)


def _conditions(line: Excerpt, scope: Scope) -> Iterator[Relation]:
    """Inequalities; in `a, b > 0` the bound holds for every name in the list."""
    waiting: list[Node] = []
    for item in parse(line, scope):
        if not isinstance(item, Relation):
            waiting.append(item)
            continue
        if "=" in item.signs:
            fix = "Put a relation between parameters on a 'define:' line."
            raise InputError("An assumption is an inequality.", item.place, fix)
        if waiting and (len(item.sides) > 2 or not isinstance(item.left, tree.Symbol)):
            break
        yield from (Relation((name, item.right), item.signs, place=name.place) for name in waiting)
        yield item
        waiting = []
    if waiting:
        raise InputError("An inequality such as 0 < beta < 1 was expected here.", waiting[0].place)
