"""The conditions for a unique stable solution, as inequalities in the parameters."""

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import chain

from symrex.algebra import tree
from symrex.algebra.scalar import ONE, Scalar, product
from symrex.algebra.tree import Node, Relation
from symrex.deriving.analyses.regimes import write_regime
from symrex.deriving.analyses.root_tests import (
    Labels,
    write_ends,
    write_quadratic_test,
    write_routh_test,
)
from symrex.deriving.analyses.verdict_samples import (
    Samples,
    lies_in,
    rank_failures,
    sampled_verdicts,
)
from symrex.deriving.sheet.document import Sentence
from symrex.deriving.sheet.inequalities import customs_of, inequality, solved_for_policy
from symrex.deriving.sheet.page import listed, sentence
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number, counted
from symrex.solving.blocks import Block, Factor, drivers_among
from symrex.solving.closed_form.binding import policy_coefficients, threshold
from symrex.solving.closed_form.conditions import scaled
from symrex.solving.closed_form.determinacy import Case, Simplifier, cases_for_total

_HIGHEST_DEGREE = 3
_LONG = 16
_MOST_SOLVED = 3  # regimes


def write_determinacy(work: Work) -> None:
    sheet, regime = work.sheet, work.closed.regime
    sheet.section("Determinacy")
    drivers = (
        drivers_among(regime.blocks, regime.system) if work.closed.selection != "sunspot" else ()
    )
    blocks = [block for block in regime.blocks if block not in drivers]
    if any(not f.is_zero_root for block in blocks for f in block.factors):
        _Determinacy(work, blocks, drivers).write()
    else:
        sheet.say(
            "Apart from those of its driving processes, the model has no roots that the parameters"
            " could move."
        )


class _Determinacy:
    def __init__(self, work: Work, blocks: list[Block], drivers: Sequence[Block]) -> None:
        self.work, self.sheet, self.tidy = work, work.sheet, work.writer.tidy
        self.blocks, self.drivers = blocks, drivers
        self.parameters = work.closed.system.model.parameters
        self.factors = [f for block in blocks for f in block.factors if not f.is_zero_root]
        self.scaled = [scaled(factor, work.glossary) for factor in self.factors]
        zeros = (f.multiplicity for block in blocks for f in block.factors if f.is_zero_root)
        self.needed = sum(len(block.states) for block in blocks) - sum(zeros)
        self.rules = policy_coefficients(work.closed.reduction.original)
        self.labels: Labels = {}

    def write(self) -> None:
        work, sheet = self.work, self.sheet
        for block in self.blocks:
            work.roots(block, locates=False)
        polynomials = [
            step for b in self.blocks for step in work.root_sections[b].polynomials.values()
        ]
        sheet.say(
            "Take the driving processes to be stable, and the rank condition to hold. The solution is"
            " then unique when {} {} {}.",
            polynomials,
            by_number(set(polynomials), "has", "have between them"),
            ("exactly " if self.needed else "") + counted(self.needed, "stable root"),
        )
        for factor in self.factors:
            if factor.degree > 1:
                self.labels |= (write_quadratic_test if factor.degree == 2 else write_routh_test)(
                    work, factor
                )
            elif len(self.factors) > 1 and factor.rational_root.names:
                self._write_rational_root(factor)
        if any(factor.degree > _HIGHEST_DEGREE for factor in self.factors):
            self._write_necessary()
        else:
            self._write_regions()

    def _root(self, factor: Factor) -> Node:
        return next(
            s.labels(factor)[0] for s in self.work.root_sections.values() if factor in s.polynomials
        )

    def _within_circle(self, factor: Factor, simplifier: Simplifier) -> list[Relation] | None:
        """Two bounds on a parameter say more than a modulus does. None if it is never so."""
        case = simplifier.case([1 - factor.rational_root, 1 + factor.rational_root])
        return (
            None
            if case is None
            else solved_for_policy(case, self.rules, simplifier.parameters, self.tidy)
        )

    def _write_rational_root(self, factor: Factor) -> None:
        bounds = self._within_circle(factor, Simplifier(self.parameters))
        when = (
            sentence("stable when {}", bounds)
            if bounds
            else "never stable"
            if bounds is None
            else "always stable"
        )
        self.sheet.say("The root {} is {}.", self._root(factor), when)

    def _cases(self, simplifier: Simplifier) -> dict[str, list[Case]]:
        most = sum(f.degree * f.multiplicity for f in self.factors)
        counts = {
            "unique": range(self.needed, self.needed + 1),
            "indeterminate": range(self.needed + 1, most + 1),
            "none": range(self.needed),
        }
        return {
            verdict: cases_for_total(self.scaled, own, simplifier)
            for verdict, own in counts.items()
        }

    def _customs(self) -> Sentence:
        """The start of a sentence that holds for the customary signs only."""
        held = (c.names for factor in self.factors for c in factor.coefficients)
        names = self.parameters.facts().expanded_names(chain(*held))
        cited = [name for name in self.parameters.customs if name in names]
        return sentence("Take {}.", customs_of(cited, self.parameters)) if cited else ()

    def _write_regions(self) -> None:
        sheet, simplifier = self.sheet, Simplifier(self.parameters)
        cases = self._cases(simplifier)
        samples = sampled_verdicts(self.work, self.drivers, self.parameters)
        failures = rank_failures(cases["unique"], samples)
        cases["unique"] = [case for case in cases["unique"] if case not in failures]
        self.work.results["determinacy"] = {
            v: [list(case) for case in found] for v, found in cases.items()
        }
        self._check(cases["unique"], samples)
        is_long = sum(map(len, cases["unique"])) > 2 and any(f.degree > 1 for f in self.factors)
        if is_long and (customs := self._customs()):
            sheet.say("{}", customs)
            simplifier = Simplifier(self.parameters.customary)
            cases = self._cases(simplifier)
            samples = sampled_verdicts(self.work, self.drivers, simplifier.parameters)
            failures = rank_failures(cases["unique"], samples)
            cases["unique"] = [case for case in cases["unique"] if case not in failures]
            self._check(cases["unique"], samples)
        self._write_cases(cases["unique"], simplifier, "The solution is unique", is_main=True)
        for case in failures:
            sheet.say(
                "The count is right where {} as well, but at every such point that was tried, the"
                " rank condition fails.",
                self._relations(case, simplifier) or "any values hold",
            )
        others = {
            "indeterminate": "The model is indeterminate",
            "none": "There is no stable solution",
        }
        for verdict, subject in others.items():
            if (
                cases[verdict]
                and cases["unique"]
                and not failures
                and sum(map(len, cases[verdict])) <= 2
            ):
                self._write_cases(cases[verdict], simplifier, subject, is_main=False)
        if cases["unique"] and cases["unique"] != [()]:
            sheet.say("On the boundary a root lies on the unit circle.")
        self._solve_other_regimes(cases["unique"], samples)

    def _solve_other_regimes(self, cases: list[Case], samples: Samples) -> None:
        """Cases in which each factor has as many stable roots share one formula."""
        regime = self.work.closed.regime
        if len(cases) > _MOST_SOLVED or self.work.closed.selection != "unique":
            return
        seen, others = {regime.counts}, []
        for number, case in enumerate(cases, 1):
            point = next(
                (p for p, verdict in samples if verdict == "unique" and lies_in(case, p)), None
            )
            if point and (counts := regime.counts_at(point)) not in seen:
                seen.add(counts)
                others.append((number, case, point))
        own = [number for number, case in enumerate(cases, 1) if lies_in(case, regime.point)]
        if others and own:
            self.sheet.say("The solution above is that of case {}.", own[0])
        for other in others:
            write_regime(self.work, *other)

    def _relations(
        self, case: Sequence[Scalar], simplifier: Simplifier, longest: int = _LONG
    ) -> list[Relation]:
        relations = []
        for positive in case:
            relations += self._of_rational_root(positive, simplifier) or [
                self._inequality(positive, simplifier, longest)
            ]
        return relations

    def _of_rational_root(self, positive: Scalar, simplifier: Simplifier) -> list[Relation]:
        """A product of two signs is the root against the unit circle."""
        for factor in (f for f in self.factors if f.degree == 1):
            inside = simplifier.reduced(1 - factor.rational_root**2)
            if len(inside.factors()[1]) > 1 and positive in (inside, -inside):
                modulus = Relation(
                    (tree.Call("abs", (self._root(factor),)), tree.ONE), ("<>"[positive != inside],)
                )
                bounds = self._within_circle(factor, simplifier) if positive == inside else None
                return bounds if bounds and len(bounds) == 1 else [modulus]
        return []

    def _inequality(self, positive: Scalar, simplifier: Simplifier, longest: int) -> Relation:
        if positive.weight > 300 or self.tidy.size(positive) > longest:
            for value, label in self.labels.items():
                for sign in (1, -1):
                    if simplifier.reduced(value * sign) == positive:
                        return Relation((label, tree.ZERO), ("<>"[sign > 0],))
        return inequality(positive, self.tidy)

    def _write_cases(
        self, cases: list[Case], simplifier: Simplifier, subject: str, is_main: bool
    ) -> None:
        sheet = self.sheet
        if cases in ([], [()]):
            admissible = "admissible " if simplifier.parameters.assumptions else ""
            sheet.say(
                "{} for {} {}parameter values.", subject, "all" if cases else "no", admissible
            )
            return
        if len(cases) == 1 and not is_main:
            with sheet.shown_if(False):
                steps = [sheet.state(r, "criterion") for r in self._relations(cases[0], simplifier)]
            sheet.say("{} if and only if {}.", subject, [step.relation for step in steps])
            return
        common = [positive for positive in cases[0] if all(positive in case for case in cases)]
        if common:
            sheet.say("{} if and only if", subject)
            self._state(common, simplifier, is_boxed=is_main and len(cases) == 1)
        if len(cases) > 1:
            sheet.say(
                "and one of these holds:"
                if common
                else f"{subject} if and only if one of these holds:"
            )
            longest = 4 if len(cases) > 2 else _LONG
            rest = (
                self._relations([p for p in case if p not in common], simplifier, longest)
                for case in cases
            )
            sheet.table("rp", ("Case", "Conditions"), enumerate(map(listed, rest), 1))

    def _state(self, positives: Sequence[Scalar], simplifier: Simplifier, is_boxed: bool) -> None:
        """As they come, and then solved for the coefficients of the rule."""
        sheet, parameters = self.sheet, simplifier.parameters
        relations = self._relations(positives, simplifier, 3 * _LONG)
        is_solvable = all(threshold(p, self.rules, parameters) for p in positives)
        solved = (
            solved_for_policy(positives, self.rules, parameters, self.tidy)
            if is_solvable
            else relations
        )
        terms = [{_terms(r) for r in group} for group in (relations, solved)]
        groups = [relations] if terms[0] == terms[1] or not is_boxed else [relations, solved]
        for position, group in enumerate(groups):
            if position:
                sheet.say("that is,")
            with sheet.boxed() if is_boxed and group is groups[-1] else nullcontext():
                for relation in group:
                    sheet.state(relation, "criterion")

    def _write_necessary(self) -> None:
        """Past cubics the cases are too many to list, but the signs at 1 and -1 must fit the count."""
        sheet, parameters = self.sheet, self.parameters.customary
        ends = product((f.at(ONE) * f.at(-ONE)) ** f.multiplicity for f in self.scaled)
        simplifier = Simplifier(parameters)
        if not ends or not (positive := simplifier.reduced(ends * (-1) ** self.needed)).names:
            return
        sheet.new_paragraph()
        sheet.say(
            "Complex roots come in pairs, so the number of stable roots is odd exactly when the"
            " values at {} and {} differ in sign. They are",
            tree.ONE,
            tree.number(-1),
        )
        for factor in self.factors:
            write_ends(self.work, factor)
        if customs := self._customs():
            sheet.say("{}", customs)
        sheet.say("A unique solution then needs")
        self._state([positive], simplifier, is_boxed=True)
        self.work.results["determinacy_needs"] = positive
        samples = sampled_verdicts(self.work, self.drivers, parameters)
        inside = [verdict for point, verdict in samples if lies_in((positive,), point)]
        outside = [verdict for point, verdict in samples if lies_in((positive,), point) is False]
        if inside:
            failures = len(inside) - inside.count("unique")
            outcome = (
                f"It was not enough at {failures} of"
                if failures
                else "It was also enough at each of"
            )
            sheet.say(
                "{} the {} random points at which it held{}.",
                outcome,
                len(inside),
                ", though that is not proved" * (not failures),
            )
        if outside:
            claim = f"QZ finds no unique solution at {len(outside)} points that break the condition"
            sheet.check(claim, "failed" if "unique" in outside else "checked numerically")

    def _check(self, unique: list[Case], samples: Samples) -> None:
        sorted_by_cases = [
            ([lies_in(case, point) for case in unique], verdict) for point, verdict in samples
        ]
        outcomes = [
            any(inside) == (verdict == "unique")
            for inside, verdict in sorted_by_cases
            if None not in inside
        ]
        if outcomes:
            wrong = outcomes.count(False)
            claim = f"The inequalities sort {len(outcomes)} random points as QZ does"
            self.sheet.check(
                claim,
                "failed" if wrong else "checked numerically",
                f"{wrong} differ" if wrong else "",
            )


def _terms(relation: Relation) -> tuple[frozenset[Node], ...]:
    """What is left of it if the order of terms does not count."""
    return tuple(frozenset(tree.terms_of(side)) for side in relation.sides)
