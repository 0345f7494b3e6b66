"""Relations between plain numbers, in ball arithmetic, which tells apart what floats cannot."""

import math
from collections.abc import Mapping

from flint import arb, ctx, fmpq

from symrex.algebra.worlds.chance import Undefined
from symrex.algebra.written.terms import Term


def ball(term: Term, values: Mapping[Term, arb]) -> arb:
    if term in values:
        return values[term]
    parts = [ball(part, values) for part in term.parts] if term.op != "sum" else []
    match term.op:
        case "number":
            return arb(fmpq(term.value.numerator, term.value.denominator))
        case "add":
            return sum(parts, arb(0))
        case "negate":
            return -parts[0]
        case "multiply":
            return math.prod(parts, start=arb(1))
        case "divide":
            return parts[0] / parts[1]
        case "power":
            return parts[0] ** parts[1]
        case "call" if term.data in ("sqrt", "log", "exp"):
            return getattr(parts[0], term.data)()
        case "call" if term.data == "abs":
            return abs(parts[0])
    raise Undefined


def is_surely_not_zero(term: Term) -> bool:
    with ctx.workprec(400):
        try:
            value = ball(term, {})
        except Undefined:
            return False
        return bool(value > 0 or value < 0)
