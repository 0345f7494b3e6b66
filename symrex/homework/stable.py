"""One solution of a set of linear premises, by symrex's own solver: for proofs, and as a witness."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice

from flint import acb, acb_mat

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.forms import COUNTER, Dated, Form, Process, Series, earliest
from symrex.algebra.names import Name
from symrex.algebra.points import midpoint, precision
from symrex.algebra.scalar import Scalar
from symrex.errors import LimitError, SymrexError
from symrex.homework.relations import Relations, Undecidable, Witness
from symrex.model.model import Model
from symrex.model.parameters import Parameters
from symrex.model.system import LinearSystem, with_sums_named
from symrex.notation.rex import Equation, ModelText
from symrex.solving.blocks import UnpairedError, triangular_order
from symrex.solving.closed_form.glossary import Definition, RootOf
from symrex.solving.closed_form.solution import ClosedForm, closed_form, regime_of
from symrex.solving.numerical.regime import Regime

_PAST, _NEWS, _MOST_TERMS = 16, 6, 3000


def endogenous_sets(forms: Sequence[Form]) -> Iterator[list[Process]]:
    """Ways to give each form a variable of its own, with each form's subject preferred."""
    subjects = (
        next((a.process for a in form.atoms if not a.process.is_shock), None) for form in forms
    )
    atoms = [atom for form in forms for atom in form.atoms]
    forecast = (a.process for a in atoms if a.information is not None and not a.process.is_shock)
    ordered = list(
        dict.fromkeys(
            [
                *filter(None, subjects),
                *forecast,
                *(a.process for a in atoms if not a.process.is_shock),
            ]
        )
    )
    if len(forms) > len(ordered):
        return
    for chosen in islice(combinations(ordered, len(forms)), 300):
        pattern = [
            {chosen.index(a.process) for a in form.atoms if a.process in chosen} for form in forms
        ]
        with suppress(UnpairedError):
            triangular_order(pattern)
            yield list(chosen)


def regime_at(
    forms: Sequence[Form], variables: Sequence[Process], point: Witness, reserved: frozenset[str]
) -> Regime:
    """The forms hold no defined name."""
    names = sorted({name for form in forms for name in form.names})
    processes = dict.fromkeys(atom.process for form in forms for atom in form.atoms)
    are_exact = all(map(point.relations.is_free, names))
    values = {
        n: point.sample(n) if point.relations.is_free(n) else midpoint(point(Scalar.of(n)).real)
        for n in names
    }
    stated = (Equation(tree.equation(tree.ZERO, tree.ZERO)),)
    model = Model(
        "",
        stated,
        tuple(v.name for v in variables),
        tuple(p.name for p in processes if p.is_shock),
        tuple(p.name for p in processes if not p.is_shock and p not in variables),
        (),
        Parameters(dict.fromkeys(names), (), (), values, are_exact),
        (),
        ModelText(""),
        reserved=reserved,
    )
    return regime_of(
        with_sums_named(LinearSystem(model, stated, tuple(forms), tuple(variables), (), ()))
    )


class Stable:
    """`relations` extends the premises' with the solver's own names."""

    def __init__(self, regime: Regime, relations: Relations) -> None:
        try:
            self.closed: ClosedForm = closed_form(regime.system, True, regime)
        except LimitError:
            raise
        except SymrexError as error:
            raise Undecidable(error.cause) from None
        if not self.closed.stages:
            raise Undecidable("the premises have no stable solution")
        self.is_unique = self.closed.selection in ("unique", "growth")
        self.rules = self.closed.rules
        self.relations = relations.twin()
        self.unfitted: dict[Name, str] = {}  # coefficients with no value, and why
        self.weights: dict[Name, tuple[Process, Process]] = {}  # of a variable on a shock's lags
        self._values: dict[object, acb] = {}
        self._means: dict[Process, acb] | None = None
        self._import_names()

    def _import_names(self) -> None:
        glossary, relations = self.closed.glossary, self.relations
        own = [
            Scalar.of(n)
            for n, p in relations.sources.items()
            if getattr(p, "kind", "") == "roots" or n in relations.roots
        ]
        for name, value in self.closed.system.model.parameters.defined.items():
            relations.settle(name, value)
        for name, entry in glossary.entries.items():
            if isinstance(entry, Definition):
                relations.settle(name, entry.value)
            elif isinstance(entry, RootOf) and relations.is_free(name):
                names = glossary.root_names(entry.factor)
                near = [complex(glossary.given(Scalar.of(n))) for n in names]
                # A root that the document has named must be the same symbol here.
                same = [
                    r
                    for r in own
                    if entry.factor.degree > 2 and relations.is_zero(entry.factor.at(r))
                ]
                twins = [
                    [r for r in same if abs(complex(relations.point(r)) - value) < 1e-9]
                    for value in near
                ]
                if all(twins):
                    for mine, found in zip(names, twins, strict=True):
                        relations.settle(mine, found[0])
                else:
                    relations.add_roots_of(names, entry.factor.coefficients, near=near)

    def reduced(self, form: Form, oldest: int) -> Form:
        """In terms of innovations, drivers, and variables that are at least this old."""

        def step(atom: Dated | Series) -> Form:
            if isinstance(atom, Series) or atom.process not in self.rules or atom.drift:
                return Form.of(atom)
            if atom.date <= oldest and atom.information is None:
                return Form.of(atom)
            limits.spend()
            return self.rules[atom.process].shifted(atom.date, atom.information).expand(step)

        return form.expand(step)

    def forget(self) -> None:
        """After the relations have changed."""
        self._values, self._means = {}, None

    def value(self, form: Form) -> acb:
        """On one seeded path of shocks that starts from the steady state."""
        with precision():
            return self._total(form, 0, None)

    def _total(self, form: Form, shift: int, seen: int | None) -> acb:
        result = acb(0)
        for atom, coefficient in form.items():
            if coefficient not in self._values:
                self._values[coefficient] = self.relations.point(coefficient)
            if atom is None:
                result += self._values[coefficient]
                continue
            known = earliest(None if atom.information is None else atom.information + shift, seen)
            found = (
                self._at(atom.process, atom.date + shift, known)
                if isinstance(atom, Dated)
                else self._sum(atom, shift, known)
            )
            result += self._values[coefficient] * found
        return result

    def _at(self, process: Process, date: int, known: int | None) -> acb:
        known = None if known is not None and date <= known else known
        key = process.name, process.is_shock, date, known
        if key not in self._values:
            if process.is_shock:
                value = acb(0) if known is not None or date < -_PAST else _noise(process.name, date)
            elif (
                process not in self.rules
            ):  # any process will do, so it gets news about several dates
                news = process._replace(name=Name(f"#{process.name}"), is_shock=True)
                value = sum(
                    (
                        self._at(news, date - n, known) * _noise(process.name, 1000 + n)
                        for n in range(_NEWS)
                    ),
                    acb(0),
                )
            elif date < -_PAST - _NEWS:
                value = self._start(process, date)
            else:
                value = self._total(self.rules[process], date, known)
            self._values[key] = value
        return self._values[key]

    def _start(self, process: Process, date: int) -> acb:
        """With nothing random in the model, only its initial state can show a slip."""
        model = self.closed.system.model
        if not model.shocks and not model.exogenous:
            return _noise(process.name, date) * 100
        if self._means is None:
            order = list(self.rules)
            matrix, level = acb_mat(len(order), len(order)), acb_mat(len(order), 1)
            for row, rule in enumerate(self.rules.values()):
                matrix[row, row] += 1
                level[row, 0] = self.relations.point(rule.coefficient(None))
                for atom in (a for a in rule.atoms if a.process in self.rules):
                    matrix[row, order.index(atom.process)] -= self.relations.point(rule[atom])
            self._means = {}
            with suppress(ZeroDivisionError):
                self._means = dict(zip(order, matrix.solve(level).entries(), strict=True))
        return self._means.get(process, acb(0))

    def _sum(self, atom: Series, shift: int, known: int | None) -> acb:
        key = atom, shift, known
        if key not in self._values:
            ratio, power, result, small = self.relations.point(atom.ratio), acb(1), acb(0), 0
            degree = atom.weight.degree(COUNTER)
            if any(generator != COUNTER for generator in atom.weight.used):
                raise Undecidable("a sum has weights that are not geometric")
            for count in range(_MOST_TERMS):
                term = (
                    power * count**degree * self._at(atom.process, shift + atom.step * count, known)
                )
                result, power = result + term, power * ratio
                small = small + 1 if abs(complex(term)) < 1e-30 else 0
                if small > _PAST + 2 * _NEWS or (
                    small > _NEWS + 2 and atom.step > 0 and count > 12
                ):
                    break
                if not count % 64:
                    limits.spend()
            else:
                raise Undecidable("an infinite sum does not converge at the values tried")
            self._values[key] = result
        return self._values[key]


def _noise(name: str, date: int) -> acb:
    return acb(random.Random(f"{name}{date}").randint(-999, 999) | 1) / 512
