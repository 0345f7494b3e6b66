"""The exact solution of a nonlinear model, where a ratio of two variables makes it linear."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.isolation import vanishing_factors
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Variable
from symrex.deriving.nonlinear.monte_carlo import driver_laws, write_monte_carlo
from symrex.deriving.sheet.check_section import record_findings, write_check_table
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.model.optimization import typical_sign
from symrex.solving.as_written.findings import findings_for_laws
from symrex.solving.numerical.quadratic import under_one_expectation
from symrex.solving.steady.elimination import Elimination
from symrex.solving.steady.roles import Roles, roles_of


@dataclass(frozen=True)
class _Change:
    """With the ratio of the new stock to `below`, the Euler equation is X_t = constant + slope E_t X_{t+1}."""

    below: Variable
    rules: dict[Name, Scalar]
    constant: Scalar
    slope: Scalar


class _Solver:
    def __init__(self, sheet: Worksheet, roles: Roles) -> None:
        model = self.model = sheet.model
        self.roles = roles
        self.powers = Powers(typical_sign, predetermined=model.predetermined)
        self.write = PowerWriter(Tidier(typical_sign))
        self.ratio = Variable(Name(unused_letter("XZW", model.letters)))
        self.now, self.later = (
            dated_name(self.ratio),
            dated_name(Variable(self.ratio.name, Date(1))),
        )
        self.static = {
            row: self.powers.read(residual(model.equations[row].relation)) for row in roles.static
        }
        self.euler = self.powers.read(
            under_one_expectation(residual(model.equations[roles.euler].relation), model)
        )

    def moved(self, scalar: Scalar) -> Scalar:
        """One period on."""
        variables = {n: v for n in scalar.names if isinstance(v := n.stands_for, Variable)}
        return self.powers.substitute(
            scalar, {n: self.powers.read(tree.shifted(v, Date(1))) for n, v in variables.items()}
        )

    def under(self, scalar: Scalar, rules: Mapping[Name, Scalar]) -> Scalar:
        later = {
            self.moved(Scalar.of(name)).used[0]: self.moved(value) for name, value in rules.items()
        }
        return self.powers.substitute(self.powers.substitute(scalar, later), rules)  # type: ignore[arg-type]

    def change(self, below: Variable) -> _Change | None:
        try:
            return self._change(below)
        except ZeroDivisionError:  # the ratio leaves a variable no value but zero
            return None

    def _change(self, below: Variable) -> _Change | None:
        read, unknowns = self.powers.read, list(map(dated_name, self.roles.chosen))
        definition = read(self.roles.chosen[0]) - read(self.ratio) * read(below)
        search = Elimination(self.powers, self.write, self.static | {-1: definition}, unknowns)
        search.run()
        if search.open:
            return None
        rules = {name: self.powers.expanded(Scalar.of(name), search.values) for name in unknowns}
        euler = self.under(self.euler, rules)
        for factor in vanishing_factors(euler) if euler else ():
            dated = {name for name in factor.names if name.stands_for}
            if (
                dated == {self.now, self.later}
                and factor.degree(self.now) == factor.degree(self.later) == 1
            ):
                rest, weight = factor.coefficients(self.now)
                is_known = all(self.powers.is_known(g, 0) for g in (euler / factor).used)
                if self.later not in weight.names and is_known:
                    constant, slope = (-rest / weight).coefficients(self.later)
                    return (
                        _Change(below, rules, constant, slope) if constant and slope != 1 else None
                    )
        return None


def exact_solution(sheet: Worksheet, steps: Sequence[Step]) -> Preface:
    roles = roles_of(sheet.model, "The method 'exact'")
    solver = _Solver(sheet, roles)
    changes = list(filter(None, map(solver.change, roles.chosen[1:])))
    if not changes:
        cause = (
            "The method 'exact' does not fit this model: no ratio of two variables makes its Euler"
            " equation linear."
        )
        raise InputError(
            cause, steps[roles.euler].relation.place, "The linear approximation needs no option."
        )
    change = min(changes, key=lambda c: sum(map(solver.write.size, c.rules.values())))
    powers, write, static = solver.powers, solver.write, [steps[row] for row in roles.static]

    def proved(
        rules: Mapping[Name, Scalar], premises: Sequence[Step], claims: Sequence[Scalar]
    ) -> list[Step]:
        relations = [tree.equation(v, write(rules[dated_name(v)])) for v in roles.chosen]
        printed = {
            dated_name(v): powers.read(r.right)
            for v, r in zip(roles.chosen, relations, strict=True)
        }
        holds = all(powers.is_zero(solver.under(claim, printed)) for claim in claims)
        return [sheet.conclude(relation, holds, premises) for relation in relations]

    sheet.section("A change of variable")
    sheet.say("Define the ratio")
    definition = sheet.state(
        tree.equation(solver.ratio, tree.Divide(roles.chosen[0], change.below)), "definition"
    )
    sheet.say("Then {} {}", static, "gives" if len(static) == 1 else "give")
    shares = proved(
        change.rules,
        [definition, *static],
        [*solver.static.values(), powers.read(residual(definition.relation))],
    )
    sheet.say(
        "Put these into {}. All else cancels, and the equation becomes linear:", steps[roles.euler]
    )
    ahead = tree.Expect(Date(), Variable(solver.ratio.name, Date(1)))
    linear = tree.equation(
        solver.ratio, tree.add(write(change.constant), write.tidy.times(change.slope, ahead))
    )
    cofactor = solver.under(solver.euler, change.rules) / powers.read(
        under_one_expectation(residual(linear), sheet.model)
    )
    forward = sheet.conclude(
        linear, all(powers.is_known(g, 0) for g in cofactor.used), [steps[roles.euler], *shares]
    )
    level = change.constant / (1 - change.slope)
    index = Name("T", is_index=True)
    tail = tree.multiply(
        tree.Power(write(change.slope), tree.Symbol(index)),
        tree.Expect(Date(), Variable(solver.ratio.name, Date(0, ((index, 1),)))),
    )
    sheet.say(
        "Iterate forward. If {} and {}, the geometric series gives",
        tree.Relation((tree.Call("abs", (write(change.slope),)), tree.ONE), ("<",)),
        tree.equation(tree.Limit(index, tail), tree.ZERO),
    )
    is_fixed = powers.is_zero(powers.read(write(level)) * (1 - change.slope) - change.constant)
    fixed = sheet.conclude(tree.equation(solver.ratio, write(level)), is_fixed, [forward])
    rules = {
        name: powers.substitute(value, {solver.now: level}) for name, value in change.rules.items()
    }
    sheet.section("The solution")
    sheet.say("With no approximation,")
    with sheet.boxed():
        solution = proved(rules, [*shares, fixed], [*solver.static.values(), solver.euler])
    sheet.check("The solution satisfies the model", "proved", "exact algebra")
    trees = {
        variable: step.relation.right for variable, step in zip(roles.chosen, solution, strict=True)
    }
    results: dict[str, object] = {
        "exact": {variable.name: rule for variable, rule in trees.items()}
    }
    growing = _write_trend(sheet, solver, trees, solution)
    if not sheet.model.parameters.unset and not sheet.model.exogenous:
        results |= write_monte_carlo(sheet, roles, trees, growing)
    sheet.section("Checks")
    with suppress(InputError):  # a driver that is given only implicitly cannot be simulated
        laws = driver_laws(sheet.model, roles) | trees
        record_findings(sheet, findings_for_laws(sheet.model, laws))
    write_check_table(sheet)
    definitions = {item.name: item.value for item in sheet.model.parameters.definitions}
    return Preface(sheet.document, results, definitions, [step.relation for step in solution])


def _write_trend(
    sheet: Worksheet, solver: _Solver, rules: Mapping[Variable, Node], solution: Sequence[Step]
) -> list[Variable]:
    """If the new stock is proportional to the old, it has a unit root. Returns what grows with it."""
    read, stock, new = solver.powers.read, solver.roles.stock, solver.roles.chosen[0]
    ratios = {variable: read(rule) / read(stock) for variable, rule in rules.items()}
    growing = [
        variable for variable, ratio in ratios.items() if dated_name(stock) not in ratio.names
    ]
    if new not in growing:
        return []

    def in_logs(variable: Variable) -> Step:
        logs = [
            tree.Call("log", (part,)) for part in (variable, stock, solver.write(ratios[variable]))
        ]
        relation = tree.equation(tree.subtract(logs[0], logs[1]), logs[2])
        gap = read(rules[variable]) - read(stock) * read(logs[2].arguments[0])
        return sheet.conclude(relation, solver.powers.is_zero(gap), solution)

    sheet.section("A unit root")
    sheet.say("In logs, where they exist, the stock's growth does not depend on its level:")
    in_logs(new)
    sheet.say(
        "So {} has a unit root, and each shock moves it for good.", tree.Call("log", (stock,))
    )
    if others := [variable for variable in growing if variable != new]:
        sheet.say(
            "If the drivers are stationary, {} {} cointegrated with it:",
            [tree.Call("log", (v,)) for v in others],
            "is" if len(others) == 1 else "are",
        )
        for variable in others:
            in_logs(variable)
    return [*others, stock]
