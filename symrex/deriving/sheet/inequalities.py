"""Conditions on the parameters, written as people state them."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Sentence
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.writing import as_inequality
from symrex.model.parameters import Parameters
from symrex.solving.closed_form.binding import Threshold, threshold


def inequality(positive: Scalar, tidy: Tidier) -> Relation:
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
    factors = (
        f for term in tree.terms_of(written) for f in tree.factors_of(getattr(term, "body", term))
    )
    # With brackets in it, the familiar form keeps everything on the left.
    if any(isinstance(factor, tree.Add) for factor in factors):
        return Relation((written, tree.ZERO), (">",))
    return as_inequality(written)


def weighted(found: Threshold, tidy: Tidier) -> Node:
    pairs = sorted(found.weights.items(), key=lambda pair: not pair[1].is_one)
    return tree.add(*(tidy.times(weight, tree.Symbol(name)) for name, weight in pairs))


def solved_for_policy(
    positives: Sequence[Scalar],
    rules: Sequence[Sequence[Name]],
    parameters: Parameters,
    tidy: Tidier,
) -> list[Relation]:
    """Each as a bound on a rule's coefficients, where it is one. Two bounds on one sum make a chain."""
    relations: list[Relation] = []
    for positive in positives:
        if (found := threshold(positive, rules, parameters)) is None:
            relations.append(inequality(positive, tidy))
            continue
        subject, bound, sign = weighted(found, tidy), tidy(found.bound), "<>"[found.is_above]
        other = next(
            (r for r in relations if r.left == subject and r.signs == ("><"[found.is_above],)), None
        )
        if other:
            low, high = (bound, other.right) if found.is_above else (other.right, bound)
            relations[relations.index(other)] = Relation((low, subject, high), ("<", "<"))
        else:
            relations.append(Relation((subject, bound), (sign,)))
    return relations


def customs_of(names: Sequence[Name], parameters: Parameters) -> list[Sentence]:
    """As in "kappa, sigma > 0" and "0 < alpha, beta < 1"."""
    groups: dict[str, list[Node]] = {}
    for name in sorted(names):
        sign, *share = parameters.customs[name]
        side = "<>"[sign.positive == Scalar.of(name)] + "=" * (not sign.strict)
        groups.setdefault("share" if share else side, []).append(tree.Symbol(name))
    found = []
    for side, symbols in sorted(groups.items()):
        if side != "share":
            symbols[-1] = Relation((symbols[-1], tree.ZERO), (side,))
        elif len(symbols) == 1:
            symbols = [Relation((tree.ZERO, *symbols, tree.ONE), ("<", "<"))]
        else:
            symbols = [
                Relation((tree.ZERO, symbols[0]), ("<",)),
                *symbols[1:-1],
                Relation((symbols[-1], tree.ONE), ("<",)),
            ]
        found.append(sentence(", ".join(["{}"] * len(symbols)), *symbols))
    return found
