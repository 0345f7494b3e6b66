"""A model, checked for the mistakes that can be seen before solving it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.signs import holds_at
from symrex.errors import InputError, Place
from symrex.model.counts import with_counts_filled
from symrex.model.optimization import Optimum, with_conditions
from symrex.model.parameters import Parameters, evaluated, in_order_of_use, inequalities, symbols_in
from symrex.model.timing import holds_a_surprise, in_every_state, on_line
from symrex.notation.printing import plain
from symrex.notation.survey import family_spelling
from symrex.notation.text import Assignment, Equation, ModelText

if TYPE_CHECKING:
    from symrex.model.estimates import Estimates


@dataclass(frozen=True)
class Model:
    """Equations, and the role of every name in them."""

    title: str
    equations: tuple[Equation, ...]
    variables: tuple[Name, ...]
    shocks: tuple[Name, ...]
    exogenous: tuple[Name, ...]
    predetermined: tuple[Name, ...]
    parameters: Parameters
    notices: tuple[str, ...]
    text: ModelText
    optima: tuple[Optimum, ...] = ()  # the problems whose conditions are among the equations
    starts: Mapping[Name, Fraction] = field(default_factory=dict)  # guesses at the steady state
    static_equations: Mapping[int, Equation] = field(default_factory=dict)
    spread_names: Mapping[Name, Name] = field(default_factory=dict)
    correlations: Mapping[frozenset[str], Fraction] = field(default_factory=dict)
    meanings: Mapping[Name, str] = field(default_factory=dict)
    origins: Mapping[Name, Name] = field(default_factory=dict)  # of deviations, the variables
    reserved: frozenset[str] = frozenset()  # the letters that earlier sections of the sheet use
    asides: frozenset[Name] = frozenset()  # variables that are solved for, but left off the sheet
    typed: ModelText | None = None  # before any condition was derived or any date was moved
    statewise: frozenset[tree.Relation] = frozenset()  # typed equations that hold in every state
    estimates: "Estimates | None" = None
    wants_logs: bool = False  # positive variables in log deviations, even in a .mod file
    calibration: tuple[Assignment, ...] = ()  # the formulas behind the values, where they are known
    stable_radius: Fraction | None = None  # the file's own bound on the modulus of a stable root
    trusts_steady_state: bool = False  # the file says not to check the steady state that it gives

    @cached_property
    def is_linear(self) -> bool:
        return all(degree(equation.relation) < 2 for equation in self.equations)

    @cached_property
    def has_decimals(self) -> bool:
        """Whether its equations hold numbers with a decimal point, as its formulas then should."""
        parts = (part for equation in self.equations for part in tree.walk(equation.relation))
        return any(isinstance(part, tree.Number) and "." in part.text for part in parts)

    @property
    def is_certain(self) -> bool:
        """Whether nothing is random, and the user wrote no expectation."""
        text = self.typed or self.text
        typed = [*text.equations, *(c for problem in text.problems for c in problem.constraints)]
        parts = (part for equation in typed for part in tree.walk(equation.relation))
        return not (self.shocks or self.exogenous or tree.Expect in map(type, parts))

    @property
    def is_open_ended(self) -> bool:
        """Whether it is a problem in unknown functions, with no law for what the agent takes as given."""
        return bool(self.text.functions and self.optima and self.exogenous)

    @property
    def is_static(self) -> bool:
        """Whether it is a problem with nothing random, and nothing at another date."""
        parts = (p for e in self.equations for p in tree.walk(e.relation))
        is_now = all(p.date == tree.Date() for p in parts if isinstance(p, tree.Variable))
        return bool(self.optima) and is_now and not (self.shocks or self.exogenous)

    @property
    def letters(self) -> set[str]:
        """The user's names, and the letters that they are built on."""
        parameters = self.parameters
        names = (
            *self.variables,
            *self.shocks,
            *self.exogenous,
            *(multiplier.name for optimum in self.optima for multiplier in optimum.multipliers),
            *parameters.names,
            *parameters.defined,
            *(family.name for family in self.text.functions),
        )
        return {name.look.base for name in names} | {*names, *self.reserved}

    def typed_name(self, name: Name) -> Name:
        return self.origins.get(name, name)

    def normalizer(self) -> Normalizer:
        return Normalizer(self.shocks, self.predetermined)

    def standard_deviation_name(self, shock: Name) -> Name:
        """The parameter sigma_<shock>, in the user's spelling if they have one."""
        if shock in self.spread_names:
            return self.spread_names[shock]
        own = Name(f"sigma_{shock}", replace(Name("sigma").look, below=(shock.look,)))
        known = (*self.parameters.values, *self.parameters.names, *self.parameters.defined)
        return next(
            (Name(n, own.look) for n in known if family_spelling(n) == family_spelling(own)), own
        )

    @property
    def open_sizes(self) -> list[Name]:
        """The standard deviations that have no value and no definition."""
        known = (*self.parameters.values, *self.parameters.defined)
        names = (self.standard_deviation_name(s) for s in self.shocks if not s.startswith("#"))
        return [name for name in names if name not in known]

    def standard_deviation(self, shock: Name) -> Fraction:
        name = self.standard_deviation_name(shock)
        if name in self.parameters.defined:
            return self.parameters.given_point()(self.parameters.defined[name])
        return self.parameters.values.get(name, Fraction(1))


def build_model(
    text: ModelText, overrides: Sequence[Assignment] = (), is_whole: bool | None = True
) -> Model:
    """A model that is not whole may have fewer equations than variables. None allows that for one
    nonlinear equation."""
    formulas = (
        formula
        for family in text.functions
        if not family.is_drawn
        for formula in family.formulas.values()
    )
    written = [*text.formulas(), *formulas, *(r for r in text.about_functions if r.signs == ("=",))]
    typed = text = with_counts_filled(text, overrides)
    surprises = frozenset(e.relation for e in text.equations if holds_a_surprise(e.relation))
    text, optima = with_conditions(_realized(text, surprises))
    if not text.equations and not text.continua:
        raise InputError("The model has no equations.", Place(text.source))
    relations = [equation.relation for equation in text.equations]
    dated: dict[Name, Place | None] = {}
    for part in (part for relation in relations for part in tree.walk(relation)):
        if isinstance(part, tree.Variable):
            dated.setdefault(part.name, part.place)
    undated = symbols_in([*relations, *written, *(item.value for item in text.definitions)])
    _check_time_is_discrete(text, dated, undated)
    if text.equations:
        _check_dated_or_not(text, dated, undated)
    if text.shocks is None:
        shocks = [name for name in dated if family_spelling(name).startswith(("eps", "varepsilon"))]
    else:
        shocks = _declared(text.shocks, dated)
    exogenous = _declared(text.exogenous, dated)
    shocks = [name for name in shocks if text.shocks is not None or name not in exogenous]
    predetermined = _declared(text.predetermined, dated)
    roles = Counter([*shocks, *exogenous, *predetermined])
    for symbol in (*text.exogenous, *text.predetermined):
        if roles[symbol.name] > 1:
            raise InputError(f"{symbol.name} is listed under two keys.", symbol.place)
    variables = _by_equation([n for n in dated if n not in (*shocks, *exogenous)], relations)
    if is_whole is None:
        is_whole = len(relations) != 1 or degree(relations[0]) < 2
    # A problem that stands alone is solved for any paths of what its agent takes as given.
    taken = [n for n in variables if optima and all(n in o.given for o in optima)]
    if is_whole and not typed.equations and 0 < len(taken) == len(variables) - len(relations):
        exogenous, variables = [*exogenous, *taken], [n for n in variables if n not in taken]
    if is_whole or len(relations) > len(variables):
        _check_count(text, variables, dated)
    notices = list(text.notices)
    if any(isinstance(part, tree.Operator) for r in relations for part in tree.walk(r)):
        notices.append("L is read as the lag operator, since it has no value.")
    spreads = {family_spelling(f"sigma_{name}") for name in (*shocks, *exogenous, "zeta")}
    spreads |= set(map(family_spelling, text.spare))
    parameters = _parameters(text, overrides, undated, spreads, notices)
    return Model(
        text.title,
        tuple(text.equations),
        tuple(variables),
        tuple(shocks),
        tuple(exogenous),
        tuple(predetermined),
        parameters,
        tuple(notices),
        text,
        optima,
        _starts(text, [*variables, *exogenous], parameters),
        typed=typed,
        statewise=surprises,
        calibration=tuple(text.values),
    )


def _realized(text: ModelText, surprises: frozenset[tree.Relation]) -> ModelText:
    stocks = [symbol.name for symbol in text.predetermined]
    equations = [
        in_every_state(e, stocks) if e.relation in surprises else e for e in text.equations
    ]
    notices = [
        f"The equation{on_line(e.relation.place)} holds in every state, and is used at an earlier"
        " date than typed."
        for e in equations
        if e.moved_from
    ]
    return replace(text, equations=equations, notices=[*text.notices, *notices])


def _starts(text: ModelText, variables: list[Name], parameters: Parameters) -> dict[Name, Fraction]:
    for item in text.starts:
        if item.name not in variables:
            raise InputError(
                f"{item.name} is not a variable of the model.",
                item.place,
                did_you_mean(item.name, variables),
            )
    given = [Assignment(name, tree.number(value)) for name, value in parameters.values.items()]
    values = evaluated([*given, *text.starts], parameters.definitions).values if text.starts else {}
    return {item.name: values[item.name] for item in text.starts}


def did_you_mean(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name, list(known), n=1)
    return f"Did you mean {close[0]}?" if close else ""


def _check_time_is_discrete(
    text: ModelText, dated: dict[Name, Place | None], undated: dict[Name, Place | None]
) -> None:
    """A dot is a derivative in time, unless the dotted variable has an equation of its own."""
    names = dated | undated
    plain_looks = {name.look for name in names}
    has_enough = bool(dated) and len(text.equations) >= len(
        {n for n in dated if not family_spelling(n).startswith("eps")}
        - {symbol.name for symbol in (*(text.shocks or ()), *text.exogenous)}
    )
    for name, place in names.items():
        is_dotted = name.look.accent == "dot" and replace(name.look, accent="") in plain_looks
        if (is_dotted and not (has_enough and name in dated)) or (name == "dt" and not has_enough):
            raise InputError(
                "This is a derivative in time, and models in continuous time are not supported.",
                place,
                "Write the model in discrete time, with k_{t+1} - k_t for the change in k.",
            )


def _check_dated_or_not(
    text: ModelText, dated: dict[Name, Place | None], undated: dict[Name, Place | None]
) -> None:
    if not dated:
        fix = "Write variables with a date, as in y_t = a E_t y_{t+1} + eps_t."
        raise InputError("No name in the model has a date.", text.equations[0].relation.place, fix)
    assigned = {item.name: item.place for item in (*text.values, *text.definitions)}
    for name, place in (assigned | undated).items():
        if name in dated:
            fix = (
                f"Write {name}_t for the variable, or give the parameter another name, such as"
                f" {name}bar."
            )
            cause = (
                f"{name} is used both with a date (line {(dated[name] or Place('')).line}) and"
                " without."
            )
            raise InputError(cause, place, fix)


def _declared(symbols: Sequence[tree.Symbol], dated: dict[Name, Place | None]) -> list[Name]:
    for symbol in symbols:
        if symbol.name not in dated:
            cause = f"{symbol.name} is listed here, but appears with a date in no equation."
            raise InputError(cause, symbol.place, did_you_mean(symbol.name, dated))
    return list(dict.fromkeys(symbol.name for symbol in symbols))


def _by_equation(variables: list[Name], relations: Sequence[tree.Relation]) -> list[Name]:
    """Each equation's first new variable comes first, so that output follows the user's order."""
    ordered: list[Name] = []
    for relation in relations:
        names = (part.name for part in tree.walk(relation) if isinstance(part, tree.Variable))
        ordered += [name for name in names if name in variables and name not in ordered][:1]
    return ordered + [name for name in variables if name not in ordered]


def _check_count(text: ModelText, variables: list[Name], dated: dict[Name, Place | None]) -> None:
    equations = text.equations
    if len(variables) == len(equations):
        return
    counted = (
        f"The model has {_some(len(equations), 'equation')} for {_some(len(variables), 'variable')}"
    )
    cause = f"{counted} ({', '.join(variables)})." if variables else f"{counted}."
    if len(variables) < len(equations):
        fix = (
            "Remove an equation, or check that no variable has lost its date or is listed as a"
            " shock."
        )
        raise InputError(cause, equations[-1].relation.place, fix)
    uses = Counter(
        p.name for e in equations for p in tree.walk(e.relation) if isinstance(p, tree.Variable)
    )
    suspect = min(reversed(variables[len(equations) :]), key=uses.__getitem__)
    fix = f"Add an equation for {suspect}; or add 'shocks: {suspect}' if it is an innovation, "
    fix += f"or 'exogenous: {suspect}' to leave its process unspecified."
    for name in variables:
        if uses[name] == 1 and (
            end := next((v for v in dated if v != name and name.endswith(v)), "")
        ):
            suspect, fix = (
                name,
                f"If {name} is a product, write {name.removesuffix(end)} {end} with a space. {fix}",
            )
            break
    raise InputError(cause, dated[suspect], fix)


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _parameters(
    text: ModelText,
    overrides: Sequence[Assignment],
    undated: dict[Name, Place | None],
    spreads: set[str],
    notices: list[str],
) -> Parameters:
    seen: dict[Name, Assignment] = {}
    for item in (*text.definitions, *text.values):
        if (first := seen.setdefault(item.name, item)) is not item:
            line = first.place.line if first.place else 0
            raise InputError(f"{item.name} is already given on line {line}.", item.place)
    known = {name: name for name in (*seen, *undated)}
    spellings = {family_spelling(name): name for name in known}
    changed: dict[Name, Assignment] = {}
    for item in overrides:
        name = known.get(item.name) or spellings.get(family_spelling(item.name), item.name)
        if name not in known and family_spelling(name) not in spreads:
            cause = f"The model has no parameter {name}."
            raise InputError(cause, item.place, did_you_mean(name, known))
        changed[name] = replace(item, name=name)
    definitions = in_order_of_use([item for item in text.definitions if item.name not in changed])
    values = [*(item for item in text.values if item.name not in changed), *changed.values()]
    needed = symbols_in(item.value for item in values)
    for item in text.values:
        if item.name not in undated | needed and family_spelling(item.name) not in spreads:
            notices.append(f"{item.name} has a value, but appears in no equation.")
    composite = {item.name for item in definitions}
    for name, place in symbols_in(text.assumptions).items():
        if name not in known and family_spelling(name) not in spreads:
            cause = f"This assumption is about {name}, which the model does not use."
            raise InputError(cause, place, did_you_mean(name, known))
    names = symbols_in(text.assumptions) | undated
    point = evaluated(values, definitions)
    free = {name: names[name] for name in (undated | names) if name not in composite}
    parameters = Parameters(free, tuple(definitions), (), point.values, point.is_exact)
    kept = [r for r in text.assumptions if _still_holds(r, parameters, bool(changed), notices)]
    return replace(parameters, assumptions=tuple(kept))


def _still_holds(
    assumption: tree.Relation, parameters: Parameters, overridden: bool, notices: list[str]
) -> bool:
    """An override may leave the region, to explore; a file that contradicts itself is an error."""
    point, facts = parameters.point(), parameters.facts()
    for part in inequalities(assumption):
        if facts.expanded(part.positive).names <= parameters.values.keys():
            try:
                if holds_at(part, point(part.positive)):
                    continue
            except ZeroDivisionError:
                pass
            if not overridden:
                fix = "Change the value or the assumption."
                raise InputError(
                    f"The values break the assumption {plain(assumption)}.", assumption.place, fix
                )
            notices.append(
                f"The values break the assumption {plain(assumption)}, so it is dropped."
            )
            return False
    return True
