"""Looks for the exact solution of a nonlinear model: by elimination, or with one constant ratio."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.isolation import isolated, vanishing_factors
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Variable
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.model.problems.substitution import variables_in
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.quadratic import under_one_expectation
from symrex.solving.samples import samples
from symrex.solving.steady.elimination import Elimination, Found
from symrex.solving.steady.roles import dates_used, drivers_of

Rules = dict[Name, Scalar]


@dataclass(frozen=True)
class Ratio:
    """Given X = above/below, the static `rows` give the `shares`, and the Euler equation holds if X is
    `level`. `rules` are then the whole solution.

    With a `slope`, the Euler equation is X_t = level (1 - slope) + slope E_t X_{t+1}.
    """

    above: Variable
    below: Variable
    rows: list[int]
    shares: Rules
    rules: Rules
    level: Scalar
    slope: Scalar | None


class ExactSearch:
    """`chosen` is all that is set at t. `ahead` and `static` are the rows with and without a lead."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.powers = Powers(typical_sign, predetermined=model.predetermined)
        self.write = PowerWriter(Tidier(typical_sign))
        self.ratio = Variable(Name(unused_letter("XZW", model.letters)))
        self.now, self.later = (dated_name(Variable(self.ratio.name, Date(n))) for n in (0, 1))
        dates, drivers = dates_used(model), drivers_of(model)
        rows = [row for row in range(len(dates)) if row not in drivers.values()]
        self.ahead = [row for row in rows if any(date > 0 for _, date in dates[row])]
        self.static = [row for row in rows if row not in self.ahead]
        self.stocks = [
            n for n in model.variables if n not in drivers and any((n, -1) in d for d in dates)
        ]
        own = [name for name in model.variables if name not in drivers]
        listed = [c.name for o in model.optima for c in variables_in(*o.problem.controls)]
        own.sort(
            key=lambda n: (n not in self.stocks, listed.index(n) if n in listed else len(listed))
        )
        self.chosen = list(map(self._current, own))
        self.drivers = list(map(self._current, (*drivers, *model.exogenous)))
        self.constant_rows = [row for row in drivers.values() if len(dates[row]) == 1]
        constants = self._constants(
            {n: row for n, row in drivers.items() if row in self.constant_rows}
        )
        self.gaps = {
            row: self.powers.substitute(self.gap(model.equations[row].relation), constants)
            for row in rows
        }

    def _current(self, name: Name) -> Variable:
        return Variable(name, Date(int(name in self.model.predetermined)))

    def gap(self, relation: tree.Relation) -> Scalar:
        """A residual whose expectation at t is zero."""
        return self.powers.read(under_one_expectation(residual(relation), self.model))

    def _constants(self, rows: Mapping[Name, int]) -> Rules:
        """A supply that is fixed is so at every date."""
        found: Rules = {}
        for name, row in rows.items():
            gap = self.gap(self.model.equations[row].relation)
            if (value := isolated(self.powers, gap, dated_name(self._current(name)))) is not None:
                found |= {dated_name(Variable(name, Date(n))): value for n in range(-2, 3)}
        return found

    def moved(self, scalar: Scalar) -> Scalar:
        """One period on."""
        variables = {n: v for n in scalar.names if isinstance(v := n.stands_for, Variable)}
        return self.powers.substitute(
            scalar, {n: self.powers.read(tree.shifted(v, Date(1))) for n, v in variables.items()}
        )

    def under(self, scalar: Scalar, rules: Mapping[Name, Scalar]) -> Scalar:
        later = {
            min(self.moved(Scalar.of(name)).names): self.moved(value)
            for name, value in rules.items()
        }
        return self.powers.substitute(self.powers.substitute(scalar, later), rules)

    def solves(self, rules: Rules) -> bool:
        return all(self.powers.is_zero(self.under(gap, rules)) for gap in self.gaps.values())

    def _eliminated(self, equations: Mapping[int, Scalar], unknowns: list[Name]) -> Elimination:
        stocks = [dated_name(v) for v in self.chosen if v.name in self.stocks]
        search = Elimination(
            self.powers, self.write, equations, unknowns, None, stocks, keeps_stocks=True
        )
        search.run()
        return search

    def _rules(self, search: Elimination) -> Rules | None:
        """None if something that is chosen is left open, or depends on the future."""
        names = list(map(dated_name, self.chosen))
        rules = {name: self.powers.expanded(Scalar.of(name), search.values) for name in names}
        is_known = all(self.powers.is_known(g, 0) for rule in rules.values() for g in rule.used)
        return rules if is_known and set(names).isdisjoint(search.open) else None

    def directly(self) -> tuple[list[Found], Rules] | None:
        """Where all that lies ahead cancels, or follows from today's choices."""
        later = {
            name: row
            for gap in self.gaps.values()
            for name in gap.names
            for row in self.static
            if not self.powers.is_known(name, 0) and name in self.moved(self.gaps[row]).names
            if isinstance(left := self.model.equations[row].relation.left, Variable)
            if dated_name(Variable(left.name, left.date.plus(Date(1)))) == name
        }
        values = {
            name: isolated(self.powers, self.moved(self.gaps[row]), name)
            for name, row in later.items()
        }
        known = {name: value for name, value in values.items() if value is not None}
        with suppress(ZeroDivisionError):
            for substituted in ({}, known) if known else ({},):
                equations = {
                    row: self.powers.substitute(g, substituted) for row, g in self.gaps.items()
                }
                search = self._eliminated(equations, list(map(dated_name, self.chosen)))
                search.values |= {n: v for n, v in known.items() if not substituted}
                if (
                    not _is_circular(search.values)
                    and (rules := self._rules(search))
                    and self.solves(rules)
                ):
                    return search.found, rules
        return None

    def ratios(self, tries_all: bool) -> Iterator[Ratio]:
        if len(self.ahead) != 1:
            return
        for above, below in self._pairs(tries_all):
            with suppress(ZeroDivisionError):  # the ratio leaves a variable no value but zero
                if found := self._ratio(above, below):
                    yield found

    def _pairs(self, tries_all: bool) -> list[tuple[Variable, Variable]]:
        pairs = [p for p in combinations([*self.chosen, *self.drivers], 2) if p[0] in self.chosen]
        of_stocks = [pair for pair in pairs if pair[0].name in self.stocks] or pairs
        if tries_all:
            return list(dict.fromkeys([*of_stocks, *self._alike(pairs)]))
        return self._alike(of_stocks) or self._alike(pairs)

    def _alike(self, pairs: list[tuple[Variable, Variable]]) -> list[tuple[Variable, Variable]]:
        """Two variables in a constant ratio have the same first-order rule in logs."""
        with suppress(InputError, StopIteration):
            numbers = solved(next(samples(self.model, 1)))[0]
            P, Q = numbers.solution.P, numbers.solution.Q
            if P is not None and Q is not None:
                columns = enumerate(numbers.matrices.columns)
                rows = {
                    c.process.name: np.append(P[n], Q[n])
                    for n, c in columns
                    if not c.lead and not c.lag
                }
                return [
                    p
                    for p in pairs
                    if all(v.name in rows for v in p)
                    and np.allclose(rows[p[0].name], rows[p[1].name], atol=1e-7)
                ]
        return []

    def _ratio(self, above: Variable, below: Variable) -> Ratio | None:
        """One equation, such as the resource constraint, is tried before all of them."""
        read, everything = self.powers.read, list(map(dated_name, self.chosen))
        definition = {-1: read(above) - read(self.ratio) * read(below)}
        pair = [dated_name(v) for v in (above, below) if v in self.chosen]
        tries = [
            ([row], pair)
            for row in self.static
            if len(pair) == 2 and set(pair) <= self.gaps[row].names
        ]
        for rows, unknowns in (*tries, (self.static, everything)):
            search = self._eliminated({row: self.gaps[row] for row in rows} | definition, unknowns)
            shares = {
                name: self.powers.expanded(Scalar.of(name), search.values) for name in unknowns
            }
            if not search.open and (
                found := self._level(self.under(self.gaps[self.ahead[0]], shares))
            ):
                equations = {row: self.gaps[row] for row in self.static}
                equations[-1] = read(above) - found[0] * read(below)
                rules = self._rules(self._eliminated(equations, everything))
                return Ratio(above, below, list(rows), shares, rules, *found) if rules else None
        return None

    def _level(self, euler: Scalar) -> tuple[Scalar, Scalar | None] | None:
        """The constant ratio that solves it, and its slope if it is linear."""
        for factor in vanishing_factors(euler) if euler else ():
            if {name for name in factor.names if name.stands_for} != {self.now, self.later}:
                continue
            fixed = self.powers.substitute(factor, {self.later: Scalar.of(self.now)})
            roots = (isolated(self.powers, part, self.now) for part in vanishing_factors(fixed))
            if len(levels := [root for root in roots if root and typical_sign(root) > 0]) == 1:
                return levels[0], self._slope(factor, euler / factor)
        return None

    def _slope(self, factor: Scalar, cofactor: Scalar) -> Scalar | None:
        """An equation may be divided by what is known, and with nothing random all is."""
        is_known = self.model.is_certain or all(self.powers.is_known(g, 0) for g in cofactor.used)
        if not is_known or not factor.degree(self.now) == factor.degree(self.later) == 1:
            return None
        rest, weight = factor.coefficients(self.now)
        if self.later in weight.names or any(
            g not in (self.now, self.later) and Scalar.of(g).names & {self.now, self.later}
            for g in factor.used
        ):
            return None
        return (-rest / weight).coefficients(self.later)[1]


def _is_circular(values: Rules) -> bool:
    try:
        TopologicalSorter({name: value.names for name, value in values.items()}).prepare()
    except CycleError:
        return True
    return False
