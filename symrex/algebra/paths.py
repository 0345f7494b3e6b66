"""Proves the nonlinear matching conditions on a block's own lags without expanding them.

Suppose a path z_t = v x^t obeys both the equations and the guessed rules. The equations under the
rules are then zero at that path's initial state. If such initial states span all states, every
coefficient of the equations under the rules is zero. Each part of this argument is linear in the
rules' coefficients, whereas expanding the conditions themselves takes millions of terms.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from symrex.algebra.balls import independent_rows
from symrex.algebra.facts import Facts, pseudo_remainder
from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.linear import remainder
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, polynomial, total


class Path(NamedTuple):
    """The path vector * x^t, for x a root of `part`, which divides `whole`. Both are coefficients."""

    vector: Mapping[Process, Scalar]
    x: Name
    part: Sequence[Scalar]
    whole: Sequence[Scalar]
    multiplicity: int

    def value(self, form: Form) -> Scalar:
        atoms = (atom for atom in form if isinstance(atom, Dated))
        return total(form[a] * self.vector[a.process] * Scalar.of(self.x) ** a.date for a in atoms)

    def remainders(
        self, atoms: Sequence[Dated], shortened: Callable[[Scalar], Scalar]
    ) -> dict[Dated, list[Scalar]]:
        """Each atom's value on the path, as its coefficients modulo the roots' polynomial.

        A variable's earliest value is passed through `shortened`; later ones follow from that.
        """
        modulus = (polynomial(self.part, Scalar.of(self.x)) ** self.multiplicity).coefficients(
            self.x
        )
        found: dict[Dated, list[Scalar]] = {}
        for atom in sorted(atoms, key=lambda atom: atom.date):
            if (earlier := found.get(atom._replace(date=atom.date - 1))) is not None:
                found[atom] = remainder([ZERO, *earlier], modulus)
            else:
                found[atom] = list(
                    map(
                        shortened,
                        remainder(self.value(Form.of(atom)).coefficients(self.x), modulus),
                    )
                )
        return found


def learn_from_paths(
    facts: Facts,
    equations: Sequence[Form],
    rules: Mapping[Process, Form],
    paths: Sequence[Path],
    given_by: Mapping[Process, int],
) -> bool:
    """Record in `facts` that the equations vanish under the rules, if the paths prove it.

    The forms hold a block's own terms only. `given_by` is a hint: the equation from which a
    variable's rule was worked out, which makes that rule quicker to test.
    """
    states = list(dict.fromkeys(a for rule in rules.values() for a in rule if isinstance(a, Dated)))
    initial_states: list[tuple[Scalar, ...]] = []
    for path in paths:
        whole = polynomial(path.whole, Scalar.of(path.x)) ** path.multiplicity
        if not facts.divides(path.part, path.whole):
            return False
        if any(
            pseudo_remainder(path.value(e).numerator, whole.numerator, path.x) for e in equations
        ):
            return False
        values = path.remainders([*states, *map(Dated, rules)], facts.folded)
        initial_states += zip(*(values[state] for state in states), strict=True)
        obeyed: dict[Process, Form] = {}
        for variable in (*(v for v in rules if v not in given_by), *given_by):
            gap = Form.of(Dated(variable)) - rules[variable]
            if (
                variable in given_by
            ):  # use the equation, and the rules that the path is known to obey
                equation = equations[given_by[variable]]
                gap = _one_step_back(gap - equation / equation[Dated(variable)], obeyed)
            terms = (
                [gap[atom] * c for c in values[atom]] for atom in gap if isinstance(atom, Dated)
            )
            if not all(facts.is_zero(total(column)) for column in zip(*terms, strict=True)):
                return False
            obeyed[variable] = rules[variable]
    witness = facts.witness
    if witness is None or len(
        independent_rows(list(map(witness, row)) for row in initial_states)
    ) < len(states):
        return False
    for equation in equations:
        while any(isinstance(atom, Dated) and atom.date >= 0 for atom in equation):
            equation = _one_step_back(equation, rules)
        for coefficient in equation.values():
            facts.record_zero(coefficient)
    return True


def _one_step_back(form: Form, rules: Mapping[Process, Form]) -> Form:
    def by_rule(atom: Dated | Series) -> Form:
        if isinstance(atom, Dated) and atom.date >= 0 and atom.process in rules:
            return rules[atom.process].shifted(atom.date)
        return Form.of(atom)

    return form.expand(by_rule)
