"""Runs the tests of a solution against the typed input, and words what they find."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Literal

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.worlds.chance import Undefined
from symrex.errors import InputError, Place, ProofError
from symrex.model.model import Model
from symrex.model.optimization import Optimum
from symrex.model.timing import on_line
from symrex.notation.text import Problem
from symrex.solving.as_written.choices import ChoiceTest
from symrex.solving.as_written.discretion import gap_to_markov_rules, has_states, one_period
from symrex.solving.as_written.equations import EquationTest, expected_at
from symrex.solving.as_written.exact_motion import ExactRules
from symrex.solving.as_written.linear_motion import LinearRules
from symrex.solving.as_written.motion import Candidate
from symrex.solving.numerical.numbers import Numbers, solved
from symrex.solving.samples import samples, with_values
from symrex.solving.steady.first_order import Approximation
from symrex.solving.steady.search import parameter_values

_EQUATION_GAP = 1e-6
_GAIN = 1e-4
_BEND = 1e-3
_SAMPLES = 6
_MOST_NODES = 1200  # the test's time grows with the cube of this
_NO_VALUES = "No values were found at which to hold the solution against the typed equations."
EQUATIONS = "Each equation holds as it was typed"
CHOICES = "No small change of a control gains"


@dataclass(frozen=True)
class Finding:
    """`fault` says what failed, or what could not be tested."""

    claim: str
    standing: Literal["checked numerically", "undecided", "failed"]
    gap: float = 0.0
    fault: str = ""
    place: Place | None = None


def findings(model: Model, numbers: Numbers, around: Approximation | None) -> list[Finding]:
    """One for the equations, and one for the problems if there are any."""
    if numbers.solution.P is None:
        return []
    if around:
        values, logged = around.levels.values, around.logged
    else:
        valued = numbers.system.model
        values, logged = parameter_values(valued, valued.parameters.point()), frozenset()
    return findings_for(
        LinearRules(
            model, numbers.matrices, numbers.solution, values, bool(around), logged, numbers.error
        )
    )


def findings_in_region(model: Model, hint: Mapping[Name, Fraction]) -> list[Finding]:
    """At the given values; those that are open come from the `hint`, or else are drawn."""
    hint = model.parameters.hints or hint
    is_enough = model.parameters.unset and hint.keys() >= set(model.parameters.unset)
    hinted = [with_values(model, hint)] if is_enough else []
    drawn = (
        samples(model, _SAMPLES, daring) for daring in range(2 if model.parameters.unset else 1)
    )
    for sample in chain(hinted, *drawn):
        with suppress(InputError):
            if found := findings(model, *solved(sample)):
                return found
    return [Finding(EQUATIONS, "undecided", fault=_NO_VALUES)]


def findings_for_laws(model: Model, laws: Mapping[tree.Variable, tree.Node]) -> list[Finding]:
    """At the given values, or else at the first typical ones at which the tests can be run."""
    found = [Finding(EQUATIONS, "undecided", fault=_NO_VALUES)]
    for sample in samples(model, _SAMPLES):
        values = parameter_values(sample, sample.parameters.point())
        found = findings_for(ExactRules(model, laws, values))
        if all(finding.standing != "undecided" for finding in found):
            break
    return found


def findings_for(candidate: Candidate) -> list[Finding]:
    groups = (
        _equations(candidate),
        (_choices(candidate, o) for o in candidate.model.optima if not o.is_cornered),
    )
    rank = {"checked numerically": 0, "undecided": 1, "failed": 2}
    worst = (max(g, key=lambda f: (rank[f.standing], f.gap), default=None) for g in groups)
    return list(filter(None, worst))


def doubts_about(found: list[Finding]) -> list[str]:
    """What could not be tested. Raises if a test failed."""
    for finding in found:
        if finding.standing == "failed":
            raise ProofError(finding.fault, finding.place, "The solution is withheld.")
    return [finding.fault for finding in found if finding.fault]


def _equations(candidate: Candidate) -> Iterator[Finding]:
    model, test = candidate.model, EquationTest(candidate)
    typed = model.typed or model.text
    owned: list[tuple[tree.Relation, Problem | None]] = [
        (equation.relation, None) for equation in typed.equations
    ]
    owned += [
        (constraint.relation, optimum.problem)
        for optimum in model.optima
        for constraint in optimum.problem.in_force
        if constraint not in optimum.private
    ]
    allowed = max(_EQUATION_GAP, 1000 * candidate.error)
    for relation, problem in owned:
        where = f"equation{on_line(relation.place)}"
        try:
            if (gap := test.gap(relation, problem)) > allowed:
                gap = test.gap(relation, problem, is_careful=True)
        except Undefined:
            fault = f"The {where} could not be evaluated along the solution."
            yield Finding(EQUATIONS, "undecided", 0.0, fault, relation.place)
            continue
        if gap <= allowed:
            yield Finding(EQUATIONS, "checked numerically", gap)
        else:
            how = " in every state" * (expected_at(relation, model, problem) is None)
            fault = f"The solution does not satisfy the {where}{how}, as it was typed."
            yield Finding(EQUATIONS, "failed", gap, fault, relation.place)


def _against_backward_induction(candidate: Candidate, optimum: Optimum) -> Finding:
    assert isinstance(candidate, LinearRules)
    gap = gap_to_markov_rules(candidate, optimum)
    claim = "Backward induction gives the same responses"
    if gap <= _EQUATION_GAP:
        return Finding(claim, "checked numerically", gap)
    fault = "Backward induction leads to another discretionary policy."
    return Finding(claim, "failed", gap, fault, optimum.problem.objective.place)


def _choices(candidate: Candidate, optimum: Optimum) -> Finding:
    place = optimum.problem.objective.place
    if optimum.reactions:
        return _against_backward_induction(candidate, optimum)
    if optimum.problem.is_discretionary and not has_states(optimum, candidate.model):
        optimum = one_period(optimum)
    objective = f"objective{on_line(place)}"
    way, goal = ("lowers", "minimum") if optimum.problem.is_minimum else ("raises", "maximum")
    try:
        test = ChoiceTest(candidate, optimum)
        if len(test.nodes) > _MOST_NODES:
            fault = f"The {objective} has too many controls to be tested against small changes."
            return Finding(CHOICES, "undecided", 0.0, fault, place)
        if (gain := test.first_order()).share > _GAIN:
            gain = test.first_order(0.01)  # what is of second order shrinks with the shocks
        if gain.share > _GAIN:
            fault = f"A small feasible change of {gain.control} {way} the {objective}."
            return Finding(CHOICES, "failed", gain.share, fault, place)
        if candidate.model.text.is_dynare:  # the file does not say whether it is a loss or a gain
            return Finding(CHOICES, "checked numerically", gain.share)
        bend = test.second_order()
    except Undefined:
        fault = f"The {objective} could not be tested against small changes of the controls."
        return Finding(CHOICES, "undecided", 0.0, fault, place)
    if bend.share <= _BEND:
        return Finding(CHOICES, "checked numerically", gain.share)
    # Values that were only drawn may lie outside the region that the user has in mind.
    is_given = not candidate.model.parameters.unset
    fault = (
        f"At {'these' if is_given else 'typical'} values the first-order conditions do not give a"
        f" {goal}: a small change of {bend.control} {way} the {objective}."
    )
    return Finding(CHOICES, "failed" if is_given else "undecided", bend.share, fault, place)
