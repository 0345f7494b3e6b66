"""A linear model in normal form, with its timing settled and its infinite sums named."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

from symrex.algebra import tree
from symrex.algebra.forms import COUNTER, Dated, Form, Process, Series, dated
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import TIME, Date, Node, Relation
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.notation.text import Equation

FUTURE_NOTICE = "A future variable written with no E is read as its expectation E_t."


@dataclass(frozen=True)
class Helper:
    """A variable that stands for a sum or an expectation."""

    process: Process
    meaning: Form


@dataclass(frozen=True)
class LinearSystem:
    """One form for each of `stated`, then one for each helper. Every form is zero at every date."""

    model: Model
    stated: tuple[Equation, ...]
    forms: tuple[Form, ...]
    variables: tuple[Process, ...]
    helpers: tuple[Helper, ...]
    notices: tuple[str, ...]

    def place(self, row: int) -> Place | None:
        return self.stated[min(row, len(self.stated) - 1)].relation.place

    @cached_property
    def letters(self) -> set[str]:
        """The letters that the user's names are built on."""
        return self.model.letters | {n for v in self.variables for n in (v.name, v.name.look.base)}

    @property
    def has_lagged_expectations(self) -> bool:
        return any((atom.information or 0) < 0 for form in self.forms for atom in form.atoms)

    def with_expectations_named(self) -> "LinearSystem":
        """Make each E_{t-j} x_r the lag of a new variable, so that it can serve as a state."""
        wanted = dict.fromkeys(
            Dated(atom.process, atom.date - atom.information, 0)
            for form in self.forms
            for atom in form.atoms
            if isinstance(atom, Dated) and atom.information
        )
        named = dict(zip(wanted, _helper_processes("HJG", len(wanted), self.letters), strict=True))

        def renamed(atom: Dated | Series) -> Form:
            if isinstance(atom, Dated) and atom.information:
                return dated(
                    named[Dated(atom.process, atom.date - atom.information, 0)], atom.information
                )
            return Form.of(atom)

        return replace(
            self,
            forms=(
                *(f.expand(renamed) for f in self.forms),
                *(dated(p) - Form.of(a) for a, p in named.items()),
            ),
            variables=(*self.variables, *named.values()),
            helpers=(*self.helpers, *(Helper(p, Form.of(atom)) for atom, p in named.items())),
        )


def linear_system(model: Model) -> LinearSystem:
    notices = list(model.notices)
    stated = [replace(e, relation=_timed(e.relation, model, notices)) for e in model.equations]
    normalizer = model.normalizer()
    forms = [normalizer.residual(equation.relation) for equation in stated]
    variables = tuple(map(normalizer.process, model.variables))
    for equation, form in zip(stated, forms, strict=True):
        if not any(atom.process in variables for atom in form.atoms):
            cause = "No variable is left in this equation once its terms are collected."
            raise InputError(cause, equation.relation.place)
    system = LinearSystem(model, tuple(stated), tuple(forms), variables, (), tuple(notices))
    return with_sums_named(system)


def _timed(relation: Relation, model: Model, notices: list[str]) -> Relation:
    """The equation dated t, with E_t written on whatever is not yet known then."""
    form = model.normalizer().residual(relation)
    if TIME in form.names:
        fix = "Write the trend as a variable, such as trend_t = trend_{t-1} + g."
        raise InputError("A coefficient or constant depends on the date t.", relation.place, fix)
    if any(atom.drift for atom in form.atoms) or any(name.is_index for name in form.names):
        fix = "Write leads and lags with whole numbers, as in x_{t-4}."
        raise InputError("A date or a sum's limit depends on a symbol.", relation.place, fix)
    known = [atom for atom in form.atoms if isinstance(atom, Dated) and atom.information is None]
    # In Dynare an equation is never moved, and a future shock has its mean.
    shocks = (atom for atom in known if atom.process.is_shock and not model.text.is_dynare)
    shock = max(shocks, key=lambda a: a.date, default=None)
    if (
        shock
        and shock.date > 0
        and not any(a.date >= shock.date for a in known if not a.process.is_shock)
    ):
        early = next((a.process.name for a in known if a.process.is_predetermined), None)
        cause = (
            f"The innovation {shock.process.name} is dated later than every variable in this"
            " equation."
        )
        fix = f"For a shock that is known in advance, lag it: {shock.process.name}_{{t-1}}."
        fix = f"If it moves {early}, then {early} is not predetermined." if early else fix
        raise InputError(cause, relation.place, fix)
    views = [atom.information for atom in form.atoms if atom.information is not None]
    others = [
        min(a.date, 0) if isinstance(a, Dated) else 0 for a in form.atoms if a.information is None
    ]
    now = max([*views, *others, *([shock.date] if shock else [])], default=0)
    if now and not model.text.is_dynare:
        moved = tree.shifted(relation, Date(-now))
        assert isinstance(moved, Relation)
        line = relation.place.line if relation.place else 1
        direction = "earlier" if now > 0 else "later"
        notices.append(
            f"The equation on line {line} holds at every date, and is shown at a date {direction}"
            " than typed."
        )
        relation = moved
        form = model.normalizer().residual(relation)
    if form.expected(0).keys() == form.keys():
        return relation
    if any(isinstance(part, tree.Operator) for part in tree.walk(relation)):
        sides = [
            tree.Expect(Date(), side) if tree.is_dated(side) else side for side in relation.sides
        ]
    else:
        sides = [tree.rewrite(side, lambda node: _expected(node, model)) for side in relation.sides]
    notices += [] if FUTURE_NOTICE in notices or model.text.is_dynare else [FUTURE_NOTICE]
    return replace(relation, sides=tuple(sides))


def _expected(node: Node, model: Model) -> Node | None:
    def is_future(part: Node) -> bool:
        if not isinstance(part, tree.Variable):
            return False
        is_later = part.date.offset > (part.name in model.predetermined)
        return is_later or any(multiple > 0 for _, multiple in part.date.drift)

    if isinstance(node, tree.Expect):
        return node
    if isinstance(node, tree.Variable | tree.Difference) and any(map(is_future, tree.walk(node))):
        return tree.Expect(Date(), node, place=node.place)
    return None


def _helper_processes(letters: str, count: int, taken: Iterable[str]) -> list[Process]:
    letter = unused_letter(letters, set(taken))
    return [
        Process(Name(letter) if count == 1 else subscripted(letter, n + 1)) for n in range(count)
    ]


def with_sums_named(system: LinearSystem) -> LinearSystem:
    """A sum S_t of r^k E_t x_{t+k} is the bounded solution of S_t = x_t + r E_t S_{t+1}."""

    def from_today(atom: Series, power: int) -> Series:
        return atom._replace(
            information=0 if atom.step > 0 else None, weight=Scalar.of(COUNTER) ** power
        )

    wanted: dict[Series, None] = {}
    for row, form in enumerate(system.forms):
        for atom in form.atoms:
            if isinstance(atom, Series):
                if any(generator != COUNTER for generator in atom.weight.used):
                    raise InputError("A sum's weights must be geometric.", system.place(row))
                wanted |= {
                    from_today(atom, n): None for n in range(atom.weight.degree(COUNTER) + 1)
                }
    if not wanted:
        return system
    named = dict(zip(wanted, _helper_processes("VWZ", len(wanted), system.letters), strict=True))

    def renamed(atom: Dated | Series) -> Form:
        if isinstance(atom, Dated):
            return Form.of(atom)
        return dated(named[from_today(atom, atom.weight.degree(COUNTER))], 0, atom.information)

    def recursion(atom: Series) -> Form:
        power = atom.weight.degree(COUNTER)
        rest = (
            dated(named[from_today(atom, n)], atom.step, 0) * comb(power, n)
            for n in range(power + 1)
        )
        first = Form() if power else dated(atom.process)
        return dated(named[atom]) - first - Form.total(rest) * atom.ratio

    return replace(
        system,
        forms=(*(form.expand(renamed) for form in system.forms), *map(recursion, named)),
        variables=(*system.variables, *named.values()),
        helpers=tuple(Helper(process, Form.of(atom)) for atom, process in named.items()),
    )
