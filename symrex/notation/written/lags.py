"""Applies a polynomial in the lag operator, or the inverse of a linear one, to what follows it."""

from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, ONE, TIME, ZERO, Index, Term, make


def lagged(term: Term, periods: Index) -> Term:
    return terms.shifted(term, Index().plus(periods, -1))


def _periods(term: Term, lag: Term) -> Index | None:
    if term is lag:
        return Index(1)
    return terms.as_index(term.parts[1]) if term.op == "power" and term.parts[0] is lag else None


def applied(operator: Term, operand: Term, lag: Term) -> Term | None:
    """None if the operator is of another form."""
    if lag not in operator.symbols:
        return terms.multiply(operator, operand)
    if (periods := _periods(operator, lag)) is not None:
        return lagged(operand, periods)
    parts = operator.parts
    if operator.op in ("add", "negate"):
        results = [applied(part, operand, lag) for part in parts]
        return None if None in results else operator.with_parts(filter(None, results))
    if operator.op == "sum":
        body = applied(parts[0], operand, lag)
        return body and operator.with_parts((body, *parts[1:]))
    steps: list[Term] | None = list(parts) if operator.op == "multiply" else None
    if operator.op == "divide":
        steps = [
            parts[0],
            *(terms.power(part, terms.negate(ONE)) for part in terms.factors(parts[1])),
        ]
    elif operator.op == "power" and (times := terms.as_index(parts[1])) is not None:
        if parts[0].op == "multiply":
            steps = [terms.power(part, parts[1]) for part in parts[0].parts]
        elif times == Index(-1):
            return _inverted(parts[0], operand, lag)
        elif not times.parts and 0 <= times.offset < 5:
            steps = [parts[0]] * times.offset
    result: Term | None = operand if steps is not None else None
    for step in reversed(steps or ()):
        result = result and applied(step, result, lag)
    return result


def _inverted(operator: Term, operand: Term, lag: Term) -> Term | None:
    """1/(1 - aL) is the sum of the powers of aL."""
    if operator.op != "add" or len(operator.parts) != 2 or operator.parts[0] is not ONE:
        return None
    second = terms.negate(operator.parts[1])
    sign = terms.negate(ONE) if second.op == "negate" else ONE
    parts = terms.factors(second.parts[0] if second.op == "negate" else second)
    lags = [part for part in parts if lag in part.symbols]
    periods = _periods(lags[0], lag) if len(lags) == 1 else None
    if periods is None or periods.parts:
        return None
    ratio = terms.multiply(sign, *(part for part in parts if part is not lags[0]))
    if TIME not in operand.letters:
        return terms.divide(operand, terms.subtract(ONE, ratio))
    letter = next(
        name for name in ("j", "k", "n", "j~") if name not in terms.add(operand, ratio).letters
    )
    moved = lagged(operand, Index().plus(Index.of(letter), periods.offset))
    body = terms.multiply(terms.power(ratio, terms.symbol(letter)), moved)
    return make("sum", letter, body, ZERO, INFINITY)
