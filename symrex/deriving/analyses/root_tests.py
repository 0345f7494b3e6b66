"""The tests that count a polynomial's stable roots from its coefficients."""

from itertools import pairwise

from symrex.algebra import tree
from symrex.algebra.names import Name, subscripted
from symrex.algebra.scalar import ONE, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Detail
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.work import Work
from symrex.solving.blocks import Factor
from symrex.solving.closed_form.conditions import scaled
from symrex.solving.closed_form.determinacy import hurwitz_minors, transformed

Labels = dict[Scalar, Node]  # what a condition may be called, if it is too long to write out


def write_ends(work: Work, factor: Factor) -> Labels:
    """The polynomial at 1 and at -1, where a real root crosses the unit circle."""
    sheet, step, shown = work.sheet, work.polynomials[factor], scaled(factor, work.glossary)
    ends: Labels = {}
    for at in (1, -1):
        value, call = shown.at(ONE * at), tree.Call(step.function_call.function, (tree.number(at),))
        sheet.deduce(tree.equation(call, work.writer.tidy(value)))
        ends[value] = call
    return ends


def write_quadratic_test(work: Work, factor: Factor) -> Labels:
    sheet, step = work.sheet, work.polynomials[factor]
    sheet.say("For the Schur–Cohn test, {} gives", step)
    ends = write_ends(work, factor)
    constant, _, lead = scaled(factor, work.glossary).coefficients
    sign = work.glossary.generic.sign(lead - constant) or 1
    sheet.say(
        "If these have opposite signs, exactly one root is stable. Otherwise {} if {} has their sign,"
        " and {} if it has the other.",
        *("both are stable", work.writer.tidy(lead - constant), "neither is")
        if sign > 0
        else ("neither is stable", work.writer.tidy(constant - lead), "both are"),
    )
    return ends


def write_routh_test(work: Work, factor: Factor) -> Labels:
    sheet, tidy, glossary = work.sheet, work.writer.tidy, work.glossary
    step, q = work.polynomials[factor], transformed(scaled(factor, glossary))
    start = sheet.position()
    symbols = _write_transform(work, factor, q)
    labels: Labels = dict(zip(q, symbols, strict=True))
    names = [Scalar.of(symbol.name) for symbol in symbols]
    minors = hurwitz_minors(names)
    if factor.degree == 3:
        labels[hurwitz_minors(q)[1]] = tidy(minors[1])
    else:
        sheet.say("Its Hurwitz determinants are")
        for position, minor in list(enumerate(minors))[1:]:
            minors[position] = Scalar.of(name := glossary.function_name("Delta D H", numbered=True))
            sheet.define(name, tidy(minor))
    sequence = [
        names[-1],
        *(later / earlier for earlier, later in pairwise([ONE, *minors])),
        names[0],
    ]
    sheet.say(
        "By the Routh–Hurwitz form of the Schur–Cohn conditions, there are as many unstable roots as"
        " changes of sign in {}.",
        list(map(tidy, sequence)),
    )
    summary = sentence("The Schur–Cohn conditions count the stable roots of {}.", step)
    sheet.detail_since(start, Detail(summary, "The count of stable roots", longest=120))
    return labels


def _write_transform(work: Work, factor: Factor, q: list[Scalar]) -> list[tree.Symbol]:
    sheet, tidy, step = work.sheet, work.writer.tidy, work.polynomials[factor]
    w = tree.Symbol(Name(work.glossary.letter("w y X")))
    image = tree.Divide(tree.add(tree.ONE, w), tree.subtract(tree.ONE, w))
    letter = work.glossary.letter("q Q G R")
    used = sum(subscripted(letter, *[k] * (k > 1), 0) in sheet.facts for k in range(1, 20))
    symbols = [tree.Symbol(subscripted(letter, *[used + 1] * bool(used), n)) for n in range(len(q))]
    with sheet.shown_if(False):
        pairs = reversed(list(zip(symbols, q, strict=True)))
        definitions = [sheet.define(symbol.name, tidy(value)) for symbol, value in pairs]
    sheet.say(
        "The map from {} to {} takes the left half-plane to the unit disk. By {},", w, image, step
    )
    left = tree.multiply(
        tree.power(tree.subtract(tree.ONE, w), factor.degree),
        tree.Call(step.function_call.function, (image,)),
    )
    terms = (tree.multiply(s, tree.power(w, n)) for n, s in reversed(list(enumerate(symbols))))
    sheet.deduce(tree.equation(left, tree.add(*terms)), [step])
    sheet.say("where")
    sheet.show(definitions)
    sign_of = work.closed.system.model.parameters.sign
    if known := [
        Relation((s, tree.ZERO), ("<>"[sign > 0],))
        for s, value in zip(symbols, q, strict=True)
        if (sign := sign_of(value))
    ]:
        with sheet.shown_if(False):
            for relation in known:
                sheet.inequality(relation, definitions)
        sheet.say("The assumptions give {}.", known[::-1])
    return symbols
