"""The demand for each of a continuum of goods, and the price index that goes with it."""

from contextlib import nullcontext
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.isolation import isolated, vanishing_factors
from symrex.algebra.names import Look, Name, unused_letter
from symrex.algebra.points import Point, Valuation
from symrex.algebra.power_writing import bases_of
from symrex.algebra.powers import kernel_of
from symrex.algebra.scalar import ONE, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.primitives.integrals import Integrals
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.opening import write_equations
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number
from symrex.errors import InputError
from symrex.loading.primitives.witnesses import trial_points
from symrex.model.optimization import typical_sign
from symrex.model.parameters import symbols_in
from symrex.model.problems.conditions import two_sides
from symrex.notation.primitives.integrals import Leaf, integrals_in, is_member, leaves_in
from symrex.notation.text import Continuum
from symrex.solving.as_written.continuum import gap_to_an_optimum
from symrex.solving.steady.search import parameter_values

_LAGRANGIAN = Name("Lagrangian", Look("ℒ"))


def write_continua(sheet: Worksheet) -> Preface:
    relations: list[Relation] = []
    for number, continuum in enumerate(sheet.model.text.continua):
        relations += _Demand(sheet, continuum, is_first=not number).run()
    results = {"continuum": [list(relation.sides) for relation in relations]}
    return Preface(sheet.document, results, equations=relations)


class _Demand:
    """`aggregates` are the constraints that only give a name to a function of the choices."""

    def __init__(self, sheet: Worksheet, continuum: Continuum, is_first: bool) -> None:
        self.sheet, self.continuum, self.problem = sheet, continuum, continuum.problem
        self.is_alone = is_first and not sheet.model.equations
        self.place = self.problem.objective.place
        self.control = self._control()
        self.point = next(iter(trial_points(sheet.model)), None) or Point({})
        witness = Valuation(self.point)
        self.algebra = Integrals(continuum.index, lambda s: witness.sign(s) or typical_sign(s))
        self.powers, self.write = self.algebra.powers, self.algebra.write
        self.name = min(self.powers.read(self.control).names)
        own = [self.problem.objective, *(c.relation for c in self.problem.constraints)]
        self.leaves = leaves_in(*own, *continuum.definitions)
        self.letters = {leaf.name.look.base for leaf in self.leaves} | sheet.model.letters
        self.objective = self.problem.objective
        self.aggregates: dict[Node, Step] = {}
        self.constraints: list[Step] = []
        self.indices: list[Step] = []
        self.rules: list[Relation] = []

    def _control(self) -> Leaf:
        problem, index = self.problem, self.continuum.index
        members = [leaf for leaf in leaves_in(*problem.controls) if is_member(leaf.name, index)]
        named = [c.relation.left for c in problem.constraints if integrals_in(c.relation.right)]
        others = [control for control in problem.controls if control not in (*members, *named)]
        parts = (
            p
            for node in (problem.objective, *(c.relation for c in problem.constraints))
            for p in tree.walk(node)
        )
        if len(members) != 1 or others or any(isinstance(p, tree.Sum | tree.Expect) for p in parts):
            raise InputError(
                "A problem over a continuum chooses one thing for each member, at one date.",
                next(iter(others), problem.objective).place,
                "Give the choice of the aggregate, and all that spans dates, a problem of its own.",
            )
        return members[0]

    def _like(self, name: Name) -> Leaf:
        """A name with a date if the control has one."""
        return replace(self.control, name=name)

    def _fresh(self, member: Name | None, others: str) -> Leaf:
        """The member's own letter without its index, if the problem does not use that."""
        look = Look(member.look.base) if member else None
        if look and all(leaf.name.look != look for leaf in self.leaves):
            name = Name(look.base)
        else:
            name = Name(unused_letter(others.split(), self.letters))
        self.letters.add(name)
        self.leaves.append(self._like(name))
        return self.leaves[-1]

    def _gap(self, step: Step, values: dict[Name, Scalar] | None = None) -> Scalar:
        return self.algebra.read(residual(step.relation), values)

    def _name(self, leaf: Node) -> Name:
        return min(self.powers.read(leaf).names)

    def run(self) -> list[Relation]:
        self._state()
        multipliers = [self._fresh(None, "lambda mu nu xi zeta chi") for _ in self.constraints]
        demand = self._demand(self._condition(multipliers))
        return self._close(demand, multipliers)

    def _state(self) -> None:
        sheet, problem = self.sheet, self.problem
        sheet.section("The problem" if self.is_alone else "The choice among a continuum")
        goal = "minimize" if problem.is_minimum else "maximize"
        sheet.say(
            "The agent chooses {}, for each {}, to {}", self.control, self.continuum.index, goal
        )
        value = self._fresh(
            self.control.name if self._is_aggregator(self.objective) else None,
            "Z X U W" if problem.is_minimum else "U W X Z",
        )
        stated = sheet.state(tree.equation(value, self.objective), "definition")
        if self._is_aggregator(self.objective):
            self.aggregates[value], self.objective = stated, value
        if problem.constraints:
            sheet.say("subject to")
        typed = [
            replace(c, relation=problem.bounds.get(c, c.relation)) for c in problem.constraints
        ]
        for constraint, step in zip(
            problem.constraints, write_equations(sheet, typed), strict=True
        ):
            left = step.relation.left
            is_named = left in leaves_in(self.objective) and not is_member(
                leaves_in(left)[0].name, self.continuum.index
            )
            if (
                is_named
                and constraint not in problem.bounds
                and self.control in tree.walk(step.relation.right)
            ):
                self.aggregates[leaves_in(left)[0]] = step
            else:
                self.constraints.append(step)
        for part in list(tree.walk(self.objective)):
            if self._is_aggregator(part):
                sheet.say("Write")
                name = self._fresh(self.control.name, "X Q Z W")
                self.aggregates[name] = sheet.state(tree.equation(name, part), "definition")
                self.objective = tree.rewrite(self.objective, {part: name}.get)
                break
        if self.continuum.definitions:
            sheet.say("By definition,")
            self.indices = [sheet.state(relation) for relation in self.continuum.definitions]
        if self.is_alone and (assumed := list(sheet.model.parameters.assumptions)):
            sheet.say("We assume {}.", assumed)

    def _is_aggregator(self, node: Node) -> bool:
        inner = (
            node.base
            if isinstance(node, tree.Power)
            else next(iter(getattr(node, "arguments", ())), None)
        )
        is_wrapped = isinstance(node, tree.Power) or getattr(node, "function", "") == "exp"
        return is_wrapped and isinstance(inner, tree.Integral) and self.control in tree.walk(inner)

    def _written_out(self, node: Node) -> Node:
        return tree.rewrite(
            node, {leaf: step.relation.right for leaf, step in self.aggregates.items()}.get
        )

    def _condition(self, multipliers: list[Leaf]) -> Step:
        sheet, algebra = self.sheet, self.algebra
        if self.is_alone:
            sheet.section("The demand for each good")
        terms = list(tree.terms_of(self._written_out(self.objective)))
        for multiplier, step in zip(multipliers, self.constraints, strict=True):
            free, used = sorted(
                map(self._written_out, step.relation.sides),
                key=lambda s: self.control in tree.walk(s),
            )
            terms.append(tree.multiply(multiplier, tree.subtract(free, used)))
        sources = [*self.aggregates.values(), *self.constraints]
        if multipliers:
            sheet.say(
                "With the {} {}, the Lagrangian is",
                by_number(multipliers, "multiplier", "multipliers"),
                multipliers,
            )
            sources = [
                sheet.state(tree.equation(self._like(_LAGRANGIAN), tree.add(*terms)), "definition")
            ]
        slopes = [
            slope for term in terms if (slope := algebra.read(algebra.slope(term, self.control)))
        ]
        if len(slopes) < 2:
            raise InputError(
                f"The problem has no interior optimum in {self.control.name}.", self.place
            )
        whole = algebra.read(algebra.slope(tree.add(*terms), self.control))

        def conclude(
            pieces: list[Scalar], values: dict[Name, Scalar], premises: list[Step]
        ) -> Step:
            relation = Relation(two_sides([self.write(piece) for piece in pieces]))
            gap, claim = (
                self.powers.substitute(s, values) for s in (algebra.read(residual(relation)), whole)
            )
            return sheet.conclude(
                relation, any(self.powers.is_zero(gap + claim * s) for s in (1, -1)), premises
            )

        sheet.say(
            "Differentiate under the integral. The first-order condition for {} is", self.control
        )
        condition = conclude(slopes, {}, sources)
        values, sources = {}, []
        for name in sorted(whole.names & algebra.integrands.keys()):
            for step in (*self.aggregates.values(), *self.constraints):
                is_alone = self._gap(step).names & algebra.integrands.keys() == {name}
                if is_alone and (value := isolated(self.powers, self._gap(step), name)):
                    values[name] = value
                    sources.append(step)
                    break
        if not values:
            return condition
        sheet.say("By {}, that is", sources)
        return conclude(
            [self.powers.substitute(s, values) for s in slopes], values, [condition, *sources]
        )

    def _demand(self, condition: Step) -> Step:
        gap = self._gap(condition)
        value = isolated(self.powers, gap, self.name)
        if value is None or any(
            self.name in self.algebra.integrands.get(n, ONE).names for n in value.names
        ):
            raise InputError(
                f"The first-order condition cannot be solved for {self.control.name}. Only aggregators"
                " built from one power or logarithm, such as CES, are supported.",
                self.place,
            )
        self.sheet.say("Solve it for {}:", self.control)
        relation = tree.equation(self.control, self._as_ratio(value))
        values = {self.name: self.algebra.read(relation.right)}
        return self.sheet.conclude(
            relation, self.powers.is_zero(self._gap(condition, values)), [condition]
        )

    def _as_ratio(self, value: Scalar) -> Node:
        """Textbooks write (P(i)/P)^(-epsilon), with the good's own price on top."""
        exponents = bases_of(value)[1]
        options = [self.write(value)]
        for base, exponent in exponents.items():
            below = next(
                (b for b, e in exponents.items() if e == -exponent and not self.algebra.members(b)),
                None,
            )
            if below and self.algebra.members(base) and exponent.constant is None:
                rest = value / self.powers.raised(base / below, exponent)
                ratio = tree.Power(
                    tree.Divide(self.write(base), self.write(below)), self.write(exponent)
                )
                own = [
                    f
                    for f in tree.factors_of(self.write(rest))
                    if self.algebra.members(self.algebra.read(f))
                ]
                others = [f for f in tree.factors_of(self.write(rest)) if f not in own]
                options.insert(0, tree.multiply(*own, ratio, *others))
        return min(options, key=lambda node: tree.size(node) - 2 * (node is options[0]))

    def _define_index(self, name: Name) -> None:
        """Of the integral of a power of prices, or of their logarithm."""
        integrand, algebra = self.algebra.integrands[name], self.algebra
        linear = (
            p.body
            for p in integrals_in(
                self._written_out(self.objective), *(s.relation for s in self.constraints)
            )
        )
        costs = [algebra.read(body) / Scalar.of(self.name) for body in linear]
        prices = [n for cost in costs if self.name not in cost.names for n in algebra.members(cost)]
        price = next((n for n in prices if n in integrand.names), None)
        exponent = bases_of(integrand)[1].get(Scalar.of(price)) if price else None
        whole = self.write(Scalar.of(name))
        if exponent:
            value: Node = tree.power(
                whole,
                min(
                    tree.divide(tree.ONE, self.write(exponent)),
                    self.write(ONE / exponent),
                    key=lambda n: tree.size(n) + isinstance(n, tree.Negate),
                ),
            )
        else:
            has_log = any(getattr(g, "function", "") == "log" for g in integrand.used)
            value = tree.Call("exp", (whole,)) if price and has_log else whole
        self.sheet.say("Define the price index" if price else "Write")
        step = self.sheet.state(tree.equation(self._fresh(price, "Q X Z W"), value), "definition")
        self.indices.append(step)
        self._learn(step)

    def _learn(self, index: Step) -> None:
        gap = self._gap(index)
        for name in sorted(gap.names & self.algebra.integrands.keys())[:1]:
            if (value := isolated(self.powers, gap, name)) is not None:
                self.algebra.known[name] = value

    def _close(self, demand: Step, multipliers: list[Leaf]) -> list[Relation]:
        sheet, algebra = self.sheet, self.algebra
        inside = {self.name: algebra.read(demand.relation.right)}
        equations = [*self.aggregates.values(), *self.constraints]
        unknowns = [*multipliers, *leaves_in(*self.aggregates)]
        values: dict[Name, Scalar] = {}
        found: dict[Leaf, Step] = {}
        for index in self.indices:
            self._learn(index)
        for step in equations:
            found |= self._solve(step, demand, inside, unknowns, values)
        if not set(multipliers) <= found.keys():
            raise InputError("The multipliers of this problem have no closed form.", self.place)
        own = {self._name(m): values[self._name(m)] for m in multipliers}
        for multiplier, step in zip(multipliers, self.constraints, strict=True):
            self._confirm_binds(step, self.powers.expanded(own[self._name(multiplier)], values))
        value = self.powers.expanded(inside[self.name], own)
        if self.is_alone:
            sheet.section("The result")
        cited = [found[m] for m in multipliers]
        sheet.say(
            *(
                ("Put {} into {}. The demand for each good is", cited, demand)
                if cited
                else ("The demand for each good is",)
            )
        )
        final = tree.equation(self.control, self._as_ratio(value))
        inside = {self.name: algebra.read(final.right)}
        is_proved = self.powers.is_zero(self.powers.expanded(self._gap(demand, inside), own))
        with sheet.boxed():
            boxed = sheet.conclude(final, is_proved, [demand, *cited])
        totals = self._totals(boxed, inside)
        levels = [step.relation for leaf, step in found.items() if leaf not in multipliers]
        self._check([*reversed(levels), final])
        return [final, *(step.relation for step in (*found.values(), *self.indices)), *totals]

    def _confirm_binds(self, constraint: Step, multiplier: Scalar) -> None:
        """An inequality binds if the agent would gain from more room in it."""
        relation = constraint.relation
        if relation.signs != ("=",):
            is_above = (self.control in tree.walk(self._written_out(relation.left))) == (
                relation.signs[0][0] == ">"
            )
            if self.powers.sign(multiplier) != (1 if is_above == self.problem.is_minimum else -1):
                raise InputError(
                    "This constraint does not bind, so the problem has no optimum.", relation.place
                )
            self.sheet.say("The multiplier is not zero, so {} binds, as was supposed.", constraint)

    def _solve(
        self,
        step: Step,
        demand: Step,
        inside: dict[Name, Scalar],
        unknowns: list[Leaf],
        values: dict[Name, Scalar],
    ) -> dict[Leaf, Step]:
        """What the equation gives once the demand is in it: a multiplier, an aggregate, or the index."""
        sheet, algebra = self.sheet, self.algebra

        def gap() -> Scalar:
            return self.powers.expanded(self._gap(step, inside), values)

        def essential() -> Scalar:
            sums = (
                [f for f in vanishing_factors(gap()) if len(f.top) > 1 or kernel_of(f)]
                if gap()
                else []
            )
            return sums[0] if len(sums) == 1 else gap()

        if self.powers.is_zero(gap()):
            return {}
        known, algebra.known = algebra.known, {}
        sides = [
            self.powers.expanded(algebra.read(side, inside), values) for side in step.relation.sides
        ]
        sheet.say(
            "Put {} into {}, and take out of the integral what does not depend on {}:",
            demand,
            step,
            self.continuum.index,
        )
        relation = tree.equation(*map(self.write, sides))
        middle = sheet.conclude(
            relation, self.powers.is_zero(algebra.read(residual(relation)) - gap()), [demand, step]
        )
        algebra.known = known
        options = [leaf for leaf in unknowns if self._name(leaf) in essential().names]
        for name in sorted(essential().names & algebra.integrands.keys()) if options else ():
            self._define_index(name)
        is_condition = not options
        if is_condition:
            options = [
                leaf
                for leaf in self.leaves
                if self._is_given(leaf) and self._name(leaf) in essential().names
            ]
        for leaf in options:
            if (value := isolated(self.powers, essential(), self._name(leaf))) is not None:
                break
        else:
            if not options:
                return {}
            raise InputError(
                "This constraint cannot be solved in closed form.",
                step.relation.place or self.place,
            )
        used = [index for index in self.indices if not is_condition]
        if is_condition:
            sheet.say(
                "The scale cancels. So the choice is finite and positive only at the price index"
            )
        else:
            sheet.say(*(("With {}, that gives", used) if used else ("So",)))
        solved = tree.equation(leaf, self.write(value))
        is_proved = self.powers.is_zero(
            self.powers.substitute(gap(), {self._name(leaf): algebra.read(solved.right)})
        )
        with sheet.boxed() if is_condition or leaf in self.aggregates else nullcontext():
            result = sheet.conclude(solved, is_proved, [middle, *used])
        if is_condition:
            self.indices.append(result)
            self._learn(result)
            return {}
        values[self._name(leaf)] = value
        return {leaf: result}

    def _is_given(self, leaf: Leaf) -> bool:
        """Whether it is an aggregate that the agent takes as given, and no elasticity."""
        letters = {
            other.name.look.base
            for other in self.leaves
            if is_member(other.name, self.continuum.index)
        }
        is_aggregate = isinstance(leaf, tree.Variable) or leaf.name.look.base in letters
        return is_aggregate and not is_member(leaf.name, self.continuum.index)

    def _totals(self, demand: Step, inside: dict[Name, Scalar]) -> list[Relation]:
        """What is spent in all."""
        nodes = (self.problem.objective, *(c.relation for c in self.problem.constraints))
        found = []
        for integral in dict.fromkeys(integrals_in(*nodes)):
            weight = self.algebra.read(integral.body) / Scalar.of(self.name)
            value = self.algebra.read(integral, inside)
            if self.name not in weight.names and value.names.isdisjoint(self.algebra.integrands):
                self.sheet.say(
                    "Integrate, and use {}. Spending on all goods is", self.indices or [demand]
                )
                prices = [step.relation.left for step in self.indices]
                factors = sorted(tree.factors_of(self.write(value)), key=lambda f: f not in prices)
                relation = tree.equation(integral, tree.multiply(*factors))
                with self.sheet.boxed():
                    is_proved = self.powers.is_zero(self.algebra.read(residual(relation), inside))
                    found.append(
                        self.sheet.conclude(relation, is_proved, [demand, *self.indices]).relation
                    )
        return found

    def _check(self, rules: list[Relation]) -> None:
        objective = self._written_out(self.objective)
        terms = tree.terms_of(objective)
        constraints = [
            tree.equation(*map(self._written_out, step.relation.sides)) for step in self.constraints
        ]
        gap, bend = gap_to_an_optimum(
            tree.add(*map(tree.negate, terms)) if self.problem.is_minimum else objective,
            constraints,
            [step.relation for step in self.indices],
            rules,
            self.control.name,
            self.continuum.index,
            parameter_values(self.sheet.model, self.point),
        )
        record_gap(
            self.sheet, "With five goods, no small feasible change of the demand gains", gap, 1e-7
        )
        if bend > 1e-4:
            powers = (
                p.exponent
                for s in constraints
                for n in (objective, s)
                for p in tree.walk(n)
                if isinstance(p, tree.Power)
            )
            is_given = symbols_in(powers).keys().isdisjoint(self.sheet.model.parameters.unset)
            claim = "The first-order conditions give an optimum"
            self.sheet.check(
                claim, "failed" if is_given else "undecided", "not at the values tried"
            )
