"""The conditions for a unique stable solution, as inequalities in the parameters, and their region."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, pairwise

from symrex.algebra import tree
from symrex.algebra.names import Name, subscripted
from symrex.algebra.points import Point
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.condition_section import as_inequality
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import listed
from symrex.deriving.sheet.writing import by_number, counted
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.solving.blocks import Block, Factor, drivers_among
from symrex.solving.closed_form.conditions import scaled
from symrex.solving.closed_form.determinacy import (
    Case,
    Simplifier,
    cases_for_total,
    hurwitz_minors,
    transformed,
)
from symrex.solving.numerical.floating import by_qz

_HIGHEST_DEGREE = 3
_LONG = 16


def write_determinacy(work: Work) -> None:
    sheet, regime = work.sheet, work.closed.regime
    sheet.section("Determinacy")
    parameters = regime.system.model.parameters
    drivers = (
        drivers_among(regime.blocks, regime.system) if work.closed.selection != "sunspot" else ()
    )
    blocks = [block for block in regime.blocks if block not in drivers]
    factors = [
        scaled(f, work.glossary) for block in blocks for f in block.factors if not f.is_zero_root
    ]
    needed = sum(
        len(b.states) - sum(f.multiplicity for f in b.factors if f.is_zero_root) for b in blocks
    )
    if not factors:
        sheet.say(
            "Apart from those of its driving processes, the model has no roots that the parameters"
            " could move."
        )
        return
    for block in blocks:
        work.roots(block)
    polynomials = [
        step for block in blocks for step in work.root_sections[block].polynomials.values()
    ]
    sheet.say(
        "Take the driving processes to be stable, and the rank condition to hold. The solution is"
        " then unique when {} {} {}.",
        polynomials,
        by_number(set(polynomials), "has", "have between them"),
        ("exactly " if needed else "") + counted(needed, "stable root"),
    )
    originals = [f for block in blocks for f in block.factors if not f.is_zero_root]
    shown = [
        _write_transform(work, original, factor)
        for original, factor in zip(originals, factors, strict=True)
        if factor.degree > 1
    ]
    if any(factor.degree > _HIGHEST_DEGREE for factor in factors):
        _write_count_rule(work, factors, shown)
        return
    simplifier, most = Simplifier(parameters), sum(f.degree * f.multiplicity for f in factors)
    regions = {
        "unique": range(needed, needed + 1),
        "indeterminate": range(needed + 1, most + 1),
        "none": range(needed),
    }
    cases = {
        verdict: cases_for_total(factors, counts, simplifier) for verdict, counts in regions.items()
    }
    names = {value: name for table in shown for value, name in table.items()}
    labels = {
        simplifier.reduced(value * sign): (name, sign)
        for value, name in names.items()
        for sign in (1, -1)
    }
    samples = _sampled_verdicts(work, drivers)
    seen = {case: {v for point, v in samples if _lies_in(case, point)} for case in cases["unique"]}
    rank_failures = [case for case, verdicts in seen.items() if verdicts == {"none"}]
    cases["unique"] = [case for case in cases["unique"] if case not in rank_failures]
    _write_cases(work, cases["unique"], labels, "The solution is unique")
    for case in rank_failures:
        inequalities = [_inequality(work, positive, labels) for positive in case]
        sheet.say(
            "The count is right where {} as well, but at every such point that was tried, the rank"
            " condition fails.",
            inequalities or "any values hold",
        )
    for verdict, subject in (
        ("indeterminate", "The model is indeterminate"),
        ("none", "There is no stable solution"),
    ):
        if (
            cases[verdict]
            and cases["unique"]
            and not rank_failures
            and sum(map(len, cases[verdict])) <= 2
        ):
            _write_cases(work, cases[verdict], labels, subject)
    if cases["unique"] and cases["unique"] != [()]:
        sheet.say("On the boundary a root lies on the unit circle.")
    work.results["determinacy"] = {
        verdict: [list(case) for case in found] for verdict, found in cases.items()
    }
    _check_against_qz(work, cases["unique"], samples)


def _write_transform(work: Work, original: Factor, factor: Factor) -> dict[Scalar, Node]:
    """The transformed polynomial's coefficients, and for a cubic its Hurwitz determinant, by name."""
    sheet, tidy = work.sheet, work.writer.tidy
    step, q = work.polynomials[original], transformed(factor)
    w = tree.Symbol(Name(work.glossary.letter("w y X")))
    image = tree.Divide(tree.add(tree.ONE, w), tree.subtract(tree.ONE, w))
    letter = work.glossary.letter("q Q G R")
    earlier = (
        [n + 1]
        if (
            n := sum(
                subscripted(letter, *([k] if k > 1 else []), 0) in sheet.facts for k in range(1, 20)
            )
        )
        else []
    )
    symbols = [tree.Symbol(subscripted(letter, *earlier, power)) for power in range(len(q))]
    with sheet.shown_if(False):
        definitions = [
            sheet.define(symbol.name, tidy(value))
            for symbol, value in reversed(list(zip(symbols, q, strict=True)))
        ]
    sheet.say(
        "The substitution {} takes the unit disk to the left half-plane. It turns {} into",
        tree.equation(step.function_call.arguments[0], image),
        step,
    )
    left = tree.multiply(
        tree.power(tree.subtract(tree.ONE, w), factor.degree),
        tree.Call(step.function_call.function, (image,)),
    )
    sheet.deduce(
        tree.equation(
            left,
            tree.add(
                *(tree.multiply(s, tree.power(w, n)) for n, s in reversed(list(enumerate(symbols))))
            ),
        ),
        [step],
    )
    sheet.say("where")
    sheet.show(definitions)
    parameters = work.closed.system.model.parameters
    if known := [
        Relation((s, tree.ZERO), ("<>"[sign > 0],))
        for s, value in zip(symbols, q, strict=True)
        if (sign := parameters.sign(value))
    ]:
        with sheet.shown_if(False):
            for relation in known:
                sheet.inequality(relation, definitions)
        sheet.say("The assumptions give {}.", known[::-1])
    table: dict[Scalar, Node] = dict(zip(q, symbols, strict=True))
    minors = hurwitz_minors([Scalar.of(symbol.name) for symbol in symbols])
    if factor.degree == 2:
        sheet.say("There are as many unstable roots as changes of sign among these coefficients.")
    elif factor.degree == 3:
        table[hurwitz_minors(q)[1]] = tidy(minors[1])
        sheet.say(
            "By the Routh–Hurwitz form of the Schur–Cohn conditions, there are as many unstable"
            " roots as changes of sign in {}.",
            list(map(tidy, _routh([Scalar.of(s.name) for s in symbols]))),
        )
    else:
        table = dict(zip((Scalar.of(symbol.name) for symbol in symbols), symbols, strict=True))
    return table


def _routh(q: Sequence[Scalar]) -> list[Scalar]:
    minors = [Scalar.of(1), *hurwitz_minors(q)]
    return [
        q[-1],
        *(later / earlier for earlier, later in pairwise(minors)),
        q[0],
    ]


def _write_count_rule(
    work: Work, factors: Sequence[Factor], tables: list[dict[Scalar, Node]]
) -> None:
    """Past cubics the cases are too many to list, so give the test that counts the roots."""
    sheet, tidy = work.sheet, work.writer.tidy
    for factor, table in zip((f for f in factors if f.degree > 1), tables, strict=True):
        if factor.degree > _HIGHEST_DEGREE:
            q = list(table)
            sheet.say("Its Hurwitz determinants are")
            minors = [Scalar.of(1), q[-2]]
            for minor in hurwitz_minors(q)[1:]:
                minors.append(
                    Scalar.of(name := work.glossary.function_name("Delta D H", numbered=True))
                )
                sheet.define(name, tidy(minor))
            sequence = [
                q[-1],
                *(later / earlier for earlier, later in pairwise(minors)),
                q[0],
            ]
            sheet.say(
                "By the Routh–Hurwitz form of the Schur–Cohn conditions, there are as many unstable"
                " roots as changes of sign in {}.",
                list(map(tidy, sequence)),
            )


def _inequality(
    work: Work, positive: Scalar, labels: dict[Scalar, tuple[Node, int]], longest: int = _LONG
) -> Relation:
    tidy = work.writer.tidy
    if positive in labels and (positive.weight > 300 or tidy.size(positive) > longest):
        return Relation((labels[positive][0], tree.ZERO), ("<>"[labels[positive][1] > 0],))
    written = tidy(positive)
    if isinstance(written, tree.Negate):
        return Relation((written.body, tree.ZERO), ("<",))
    if len(positive.top) == 2 and isinstance(written, tree.Add):  # 1 - a^2 > 0 is |a| < 1
        large, small = written.terms
        body = small.body if isinstance(small, tree.Negate) else None
        for square, other, sign in ((body, large, "<"), (large, body, ">")):
            if (
                other == tree.ONE
                and isinstance(square, tree.Power)
                and square.exponent == tree.number(2)
            ):
                return Relation((tree.Call("abs", (square.base,)), tree.ONE), (sign,))
    terms = tree.terms_of(written)
    # With brackets in it, the familiar form keeps everything on the left.
    has_brackets = any(
        isinstance(f, tree.Add)
        for term in terms
        for f in tree.factors_of(getattr(term, "body", term))
    )
    return Relation((written, tree.ZERO), (">",)) if has_brackets else as_inequality(written)


def _write_cases(
    work: Work, cases: list[Case], labels: dict[Scalar, tuple[Node, int]], subject: str
) -> None:
    sheet = work.sheet
    admissible = "admissible " if work.closed.system.model.parameters.assumptions else ""
    if cases in ([], [()]):
        sheet.say("{} for {} {}parameter values.", subject, "all" if cases else "no", admissible)
        return
    common = [positive for positive in cases[0] if all(positive in case for case in cases)]
    alternatives = [
        [
            _inequality(work, p, labels, 4 if len(cases) > 2 else _LONG)
            for p in case
            if p not in common
        ]
        for case in cases
    ]
    if common:
        sheet.say("{} if and only if", subject)
        for positive in common:
            sheet.state(_inequality(work, positive, labels), "criterion")
    if len(cases) > 1:
        sheet.say(
            *(
                ("and one of these holds:",)
                if common
                else ("{} if and only if one of these holds:", subject)
            )
        )
        sheet.table(
            "rp",
            ("Case", "Conditions"),
            ((number, listed(case)) for number, case in enumerate(alternatives, 1)),
        )


def _sampled_verdicts(work: Work, drivers: Sequence[Block]) -> list[tuple[Point, str]]:
    """QZ's verdict at random admissible points, far from the given values too."""
    regime = work.closed.regime
    if any(abs(r.value) > 1 for block in drivers for f in block.factors for r in regime.roots(f)):
        return []
    system, rng = regime.system, random.Random(4)
    fixed = {
        name
        for block in drivers
        for form in block.forms
        for c in form.values()
        for name in system.model.parameters.facts().expanded(c).names
    }
    kept = {
        n: v
        for n, v in regime.point.values.items()
        if n in fixed or n not in system.model.parameters.names
    }
    free = replace(system.model.parameters, values=kept)
    matrices, found = matrix_form(system), []
    for point in chain(
        *(islice(free.typical_points(rng, daring, 300), 40) for daring in (0, 1, 2, 2, 2))
    ):
        with suppress(InputError):
            solution = by_qz(at_point(matrices, point, system))
            if solution is not None and not any(
                1e-12 < abs(abs(root) - 1) < 1e-4 for root in solution.roots
            ):
                found.append((point, str(solution.verdict)))
    return found


def _lies_in(case: Case, point: Point) -> bool | None:
    """None on the boundary."""
    try:
        values = list(map(point, case))
    except ZeroDivisionError:
        return None
    return all(value > 0 for value in values) if all(values) else None


def _check_against_qz(work: Work, unique: list[Case], samples: list[tuple[Point, str]]) -> None:
    sorted_by_cases = [
        ([_lies_in(case, point) for case in unique], verdict) for point, verdict in samples
    ]
    outcomes = [
        any(inside) == (verdict == "unique")
        for inside, verdict in sorted_by_cases
        if None not in inside
    ]
    if outcomes:
        wrong = outcomes.count(False)
        claim = f"The inequalities sort {len(outcomes)} random points as QZ does"
        work.sheet.check(
            claim, "failed" if wrong else "checked numerically", f"{wrong} differ" if wrong else ""
        )
