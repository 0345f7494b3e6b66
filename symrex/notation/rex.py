"""The reader of `.rex` files: equations, one a line, and a few optional `key:` lines."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.algebra.unknown import Function
from symrex.errors import InputError
from symrex.notation.applications import information_guessed, sorted_applications
from symrex.notation.excerpt import Document, Excerpt
from symrex.notation.lines import GOALS, as_equation, names_in, sort_lines
from symrex.notation.parser import parse
from symrex.notation.primitives.bellman import (
    CONSTANT_E,
    Cut,
    cut_up,
    enter_bellman,
    primed_names,
    with_dated_expectations,
)
from symrex.notation.primitives.functions import (
    enter_signs,
    functions_of,
    is_about_a_function,
    read_statements,
    split_off_statements,
    with_round_brackets,
)
from symrex.notation.primitives.integrals import (
    member_letters,
    set_continua_apart,
    with_integrals_bracketed,
)
from symrex.notation.problems import OUTER_EXPECTATION, problems_in, with_usual_dates
from symrex.notation.survey import survey
from symrex.notation.text import Assignment, Equation, ModelText
from symrex.notation.unicode import respelled
from symrex.notation.words import Application, Scope

# Y_{t+k|t} and Q_{t,t+k}: a quantity at t+k, for the agent who chose at t.
_SEEN_FROM_T = (
    r"_\s*\{\s*(?:(t\s*\+\s*[a-z])\s*(?:\||\\mid|\\vert)\s*t|t\s*,\s*(t\s*\+\s*[a-z]))\s*\}"
)
# The history y^t after a bar.
_HISTORY = r"((?:\||\\mid)\s*\\?[A-Za-z]+)\^\{?t\}?(?=\s*(?:\\right)?[\])])"
_DATED = r"_\s*\{?[^{}\s]*t|[(\[]\s*t\b|ₜ|_\{[^{}]*\bt\b"
_INTERVAL = r"([^,;<>=]+?)\s*(?:\\in\b|\bin\b)\s*([\[(])([^,]+),((?:[^,()\[\]]|\([^()]*\))+)([\])])"


def read_rex(document: Document, keeps_functions: bool = True) -> ModelText:
    """Which names are functions, and which are signals, shows only once the whole text has been read.

    Unless it `keeps_functions`, a formula on a 'values:' line takes its function's place.
    """
    model, scope, applied = _Reader(document, {}, set()).read(keeps_functions)
    if applied or scope.conditions:
        parts = (part for node in _nodes(model) for part in tree.walk(node))
        used = {part.name for part in parts if isinstance(part, tree.Variable | tree.Symbol)}
        model, scope, _ = _Reader(document, functions_of(applied), used).read(keeps_functions)
    set_continua_apart(model)
    return model


def _nodes(model: ModelText) -> list[Node]:
    return [*model.formulas(), *(item.value for item in (*model.definitions, *model.values))]


class _Reader:
    """One pass over the text. `used` has the names that an earlier pass found in its formulas."""

    def __init__(self, document: Document, functions: dict[str, Function], used: set[Name]) -> None:
        self.document, self.functions, self.used = document, functions, used
        self.keyed, self.formulas = sort_lines(document)
        with_usual_dates(self.keyed)
        guesses = self.keyed["guess"]
        guesses[:] = (
            g.sub(
                r"(?<![A-Za-z\\_])E(?![A-Za-z_])",
                r" \\Omega_{guess} " if "\\" in g.text else f" {CONSTANT_E} ",
            )
            for g in guesses
        )
        self.statements: list[tuple[str, Excerpt]] = []
        for key in ("define", "values", "assume"):
            self.keyed[key], found = split_off_statements(self.keyed[key])
            self.statements += [(key, item) for item in found]
        self.conditions = [intervals_spelled_out(line) for line in self.keyed["assume"]]
        self.parameters = self._parameters()
        self.cut = self._bellman_line()

    def _parameters(self) -> list[Name]:
        lines, plain = (*self.keyed["values"], *self.keyed["define"]), Scope()
        assumed = (p for line in self.conditions for c in parse(line, plain) for p in tree.walk(c))
        return [
            *(item.name for line in lines for item in assignments(line, plain)),
            *(part.name for part in assumed if isinstance(part, tree.Symbol)),
        ]

    def _bellman_line(self) -> Cut | None:
        cuts = [(cut, formula) for formula in self.formulas if (cut := cut_up(formula[0]))]
        if len(cuts) > 1:
            raise InputError(
                "Several Bellman equations are not supported.",
                cuts[1][0].head.place(),
                "Give the other agents' problems on 'maximize:' lines.",
            )
        if not cuts and self.keyed["guess"]:
            raise InputError(
                "A guess goes with a Bellman equation.", self.keyed["guess"][0].place()
            )
        for cut, formula in cuts:
            self.formulas.remove(formula)
            self.keyed["bellman"] = [cut.head]
            for choice in cut.choices:
                choice = intervals_spelled_out(choice).sub(r"\\in\b.*", "")
                sides = choice.split(r"<=?|>=?|\\[gl]eq?\b")
                self.keyed["choose"].append(sides[len(sides) == 3 or sides[0].text.strip() == "0"])
                self.keyed["subject to"] += [choice] * (len(sides) > 1)
            self.keyed["subject to"] += cut.constraints
        return cuts[0][0] if cuts else None

    def _rewrite(self, change: Callable[[Excerpt], Excerpt]) -> None:
        for key in (*GOALS, "subject to", "guess"):
            self.keyed[key] = list(map(change, self.keyed[key]))
        self.formulas = [(change(formula), comment) for formula, comment in self.formulas]
        self.cut = self.cut and replace(self.cut, body=change(self.cut.body))

    def _scope(self) -> Scope:
        keyed, cut = self.keyed, self.cut
        lists = {
            key: [symbol.name for symbol in names_in(keyed[key], Scope())]
            for key in ("shocks", "exogenous", "predetermined", "multipliers")
        }
        for key in (*GOALS, "subject to"):
            keyed[key] = [
                line.sub(_SEEN_FROM_T, lambda m: f"_{{own,{m[1] or m[2]}}}") for line in keyed[key]
            ]
        members = member_letters(self._lines(), self.parameters)
        self._rewrite(
            lambda line: with_integrals_bracketed(line.sub(_HISTORY, lambda m: f"{m[1]}_t, ..."))
        )
        stated = (item.text for _, item in self.statements)
        letters = {
            *(n for text in stated for n in re.findall(r"[A-Za-z]+", text)[:1]),
            *([cut.name] if cut else ()),
        }
        self._rewrite(partial(with_round_brackets, letters=letters))
        primed: set[str] = set()
        relations = [*keyed["subject to"], *(formula for formula, _ in self.formulas)]
        texts = (line.text for line in (*keyed["choose"], *relations))
        is_static = (
            keyed["choose"] and not members and not any(re.search(_DATED, text) for text in texts)
        )
        if (not cut.is_dated) if cut else is_static:
            self._rewrite(with_dated_expectations)
            relations = [*keyed["subject to"], *(formula for formula, _ in self.formulas)]
            primed = primed_names(self.cut, keyed["choose"], relations, lists["shocks"])
        dated = [*lists["exogenous"], *lists["predetermined"], *lists["multipliers"]]
        scope = survey(self._lines(), self.parameters, dated, lists["shocks"], members)
        scope.functions, scope.primed = self.functions, primed - set(self.parameters)
        scope.used = {*map(str, self.used)}
        scope.operators -= {"L"} if members or primed else set()
        return scope

    def _lines(self) -> list[Excerpt]:
        goals = (line.sub(OUTER_EXPECTATION, " ") for key in GOALS for line in self.keyed[key])
        recursive = [self.cut.head, self.cut.body, *self.keyed["guess"]] if self.cut else []
        return [*goals, *recursive, *self.keyed["subject to"], *(f for f, _ in self.formulas)]

    def read(self, keeps_functions: bool) -> tuple[ModelText, Scope, list[Application]]:
        keyed, scope = self.keyed, self._scope()
        # Key lines share the equations' names, but a name like phi_pi is never cut up there.
        header = Scope(parameters=set(self.parameters), names=scope.names)
        model = ModelText(self.document.name, " ".join(line.text for line in keyed["title"]))
        if self.functions:
            dated = {*scope.variables, *scope.primed}
            own = replace(header, functions=self.functions, spelled_out=scope.spelled_out)
            own.used = {*map(str, (*self.used, *self.parameters))} - dated
            stated = [
                (key if keeps_functions or key == "assume" else "define", item)
                for key, item in self.statements
            ]
            model.about_functions = list(read_statements(stated, own))
        model.equations = [
            Equation(r, comment) for f, comment in self.formulas for r in _equations(f, scope)
        ]
        model.has_no_dates = bool(scope.primed)
        model.shocks = names_in(keyed["shocks"], header) if keyed.get("shocks") else None
        model.exogenous = names_in(keyed["exogenous"], header)
        model.predetermined = names_in(keyed["predetermined"], header)
        model.definitions = [item for line in keyed["define"] for item in assignments(line, header)]
        model.values = [item for line in keyed["values"] for item in assignments(line, header)]
        for condition in (c for line in self.conditions for c in _conditions(line, header)):
            if is_about_a_function(condition, self.functions):
                model.about_functions.append(enter_signs(condition, self.functions))
            else:
                model.assumptions.append(condition)
        model.starts = [item for line in keyed["start"] for item in assignments(line, header)]
        model.problems = problems_in(keyed, scope)
        nodes = self._enter_bellman(model, scope)
        applied = self._note_guesses(model, scope, [*nodes, *_nodes(model)])
        families = {function.family: None for function in self.functions.values()}
        value = model.bellman and model.bellman.value
        model.functions = [
            f for f in families if f.name not in scope.spelled_out and f is not value
        ]
        return model, scope, applied

    def _enter_bellman(self, model: ModelText, scope: Scope) -> list[Node]:
        """In a first pass, its parts are only looked through."""
        if not (cut := self.cut):
            return []
        guesses = [relation for line in self.keyed["guess"] for relation in _equations(line, scope)]
        if not self.functions:
            return [*parse(cut.head, scope), *parse(cut.body, scope), *guesses]
        if len(guesses) > 1:
            raise InputError("There is one guess, for the value function.", guesses[1].place)
        problem = next(p for p in model.problems if p.objective == tree.ZERO)
        model.problems.remove(problem)
        problem.is_minimum = cut.is_minimum
        enter_bellman(model, cut, problem, next(iter(guesses), None), scope)
        return []

    def _note_guesses(self, model: ModelText, scope: Scope, nodes: list[Node]) -> list[Application]:
        parameters = list(map(scope.name, self.parameters))
        applied, products = sorted_applications(scope.applications, nodes, parameters)
        stated = {re.match(r"[\s\\]*([A-Za-z]*)", item.text)[1] for _, item in self.statements}  # type: ignore[index]
        stated |= {self.cut.name} if self.cut else set()
        applied += [a for a in scope.applications if a.symbol.name in stated and a not in applied]
        if self.statements and not applied and not self.functions:
            raise InputError(
                "The model does not use this function.", self.statements[0][1].strip().place()
            )
        guesses = information_guessed(scope.conditions, nodes)
        model.notices = list(dict.fromkeys([*scope.readings, *products, *guesses]))
        return applied


def _equations(formula: Excerpt, scope: Scope) -> list[Relation]:
    return list(map(as_equation, parse(formula, scope)))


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
