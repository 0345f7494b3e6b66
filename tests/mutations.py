"""Plants one slip at a time in symrex's own documents, and sees what the checker makes of it."""

import random
import re
from contextlib import suppress
from dataclasses import replace

import symrex
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.forms import Dated, Form
from symrex.algebra.tree import Date
from symrex.deriving.sheet.document import Display
from symrex.errors import InputError


def slips_of(part):
    """Written apart from the checker's own list of edits."""
    if isinstance(part, tree.Add):
        for n, term in enumerate(part.terms):
            before, after = part.terms[:n], part.terms[n + 1 :]
            yield tree.Add((*before, tree.negate(term), *after))
            yield tree.add(*before, *after)
            yield tree.Add((*before, tree.multiply(tree.number(2), term), *after))
    if isinstance(part, tree.Multiply):
        for n, factor in enumerate(part.factors):
            if not tree.is_dated(factor):
                yield tree.multiply(*part.factors[:n], *part.factors[n + 1 :])
    if isinstance(part, tree.Variable):
        yield from (replace(part, date=part.date.plus(Date(step))) for step in (1, -1))
    if isinstance(part, tree.Expect):
        yield replace(part, information=part.information.plus(Date(-1)))
        yield part.body
    if isinstance(part, tree.Divide):
        yield part.top
    if isinstance(part, tree.Sum):
        yield replace(part, first=tree.add(part.first, tree.ONE))


def fails_on_solution(closed, relation):
    """By the closed form's own numbers, with no help from the checker. None if they cannot tell."""

    def one_back(atom):
        if isinstance(atom, Dated) and atom.process in closed.rules and atom.date > -3:
            return closed.rules[atom.process].shifted(atom.date, atom.information)
        return Form.of(atom)

    with suppress(InputError, KeyError, ZeroDivisionError):
        form = closed.system.model.normalizer().form(residual(relation))
        known = {*closed.rules, *(a.process for rule in closed.rules.values() for a in rule.atoms)}
        if any(a.drift or not (a.process in known or a.process.is_shock) for a in form.atoms):
            return None
        for _ in range(6):
            form = form.expand(one_back)
        # The document states its values, so that a slip must show at those too.
        points = (closed.glossary.generic, closed.glossary.given)
        if all(name in value for value in points for name in form.names):
            return all(any(abs(complex(at(c))) > 1e-12 for c in form.values()) for at in points)
    return None


def mutants(derivation, count, seed):
    """Each is a whole document, with the lines of the relation that was changed."""
    rng, document = random.Random(seed), derivation._document
    closed, original = derivation._closed, derivation.to_latex().split("\n")
    start = next(
        (
            n
            for n, item in enumerate(document.items)
            if getattr(item, "text", "") == "The linear model"
        ),
        0,
    )
    shown = (
        step for item in document.items[start:] if isinstance(item, Display) for step in item.steps
    )
    steps = [
        s
        for s in shown
        if s.status == "proved"
        and set(s.relation.signs) == {"="}
        and fails_on_solution(closed, s.relation) is False
    ]
    for _ in range(20 * count if steps else 0):
        step = rng.choice(steps)
        right = step.relation
        options = [(part, new) for part in tree.walk(right.right) for new in slips_of(part)]
        if not options or not count:
            continue
        old, new = rng.choice(options)
        if sum(part is old for part in tree.walk(right.right)) > 1:
            continue  # the same node in two places would make two slips
        wrong = replace(
            right,
            sides=(
                *right.sides[:-1],
                tree.rewrite(right.right, lambda p, old=old, new=new: new if p is old else None),
            ),
        )
        if fails_on_solution(closed, wrong):
            step.relation = wrong
            lines = derivation.to_latex().split("\n")
            step.relation = right
            count -= 1
            yield "\n".join(lines), changed_lines(original, lines)


def changed_lines(original, lines):
    """From the start of the first changed relation to the end of the last."""
    plain = [[re.sub(r"rex:\w+", "", line) for line in text] for text in (original, lines)]
    first = next(n for n, (a, b) in enumerate(zip(*plain, strict=False)) if a != b)
    same = next(
        n for n, (a, b) in enumerate(zip(plain[0][::-1], plain[1][::-1], strict=False)) if a != b
    )
    while re.match(r"\s*&\s*(\\q?quad|\{\})", lines[first]) or (
        lines[first].lstrip().startswith("&")
        and "=" not in lines[first - 1]
        and "begin" not in lines[first - 1]
    ):
        first -= 1
    return range(first + 1, len(lines) - same + 1)


def outcome(text, place):
    """What became of the slip, and whether a right line was called wrong."""
    lines = symrex.check(text).lines
    here = {line["verdict"] for line in lines if line["line"] in place}
    is_unfair = any(line["verdict"] == "wrong" and line["line"] not in place for line in lines)
    worst = next(
        (v for v in ("wrong", "undecided", "unread", "given", "carried") if v in here), "proved"
    )
    return worst, is_unfair
