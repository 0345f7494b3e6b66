"""Runs a closed form forward in numbers."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import acb

from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation, precision

# The test process of an unspecified driver: news about several future dates, in no pattern.
NEWS = tuple(Fraction(n, 10) for n in (7, -4, 10, 3, -9, 6))

# For each variable: (atom, coefficient, the ratio if the atom is a sum).
NumericRules = dict[Process, list[tuple[Atom, acb, acb]]]


def numeric_rules(rules: Mapping[Process, Form], valuation: Valuation) -> NumericRules | None:
    result: NumericRules = {}
    for variable, rule in rules.items():
        result[variable] = []
        for atom, coefficient in rule.items():
            balls = [
                valuation(coefficient),
                valuation(atom.ratio if isinstance(atom, Series) else coefficient),
            ]
            if not all(
                ball.is_finite() and ball.rad() < 1e-14 * max(1, abs(ball).lower())
                for ball in balls
            ):
                return None
            result[variable].append((atom, balls[0], balls[1]))
    return result


class Response:
    """The closed form's response to one unit innovation at date 0."""

    def __init__(self, rules: NumericRules, shock: str) -> None:
        self.rules = rules
        self.shock = shock
        self.known: dict[tuple[Process, int], acb] = {}

    def value(self, process: Process, date: int) -> acb:
        if date < 0:
            return 0
        if process not in self.rules:
            news = (1,) if process.is_shock else NEWS
            return float(news[date]) if process.name == self.shock and date < len(news) else 0
        if (process, date) not in self.known:
            terms = self.rules[process]
            self.known[process, date] = sum(c * self.term(a, r, date) for a, c, r in terms if a)
        return self.known[process, date]

    def term(self, atom: Dated | Series, ratio: acb, date: int) -> acb:
        if atom.information is not None and date + atom.information < 0:
            return 0  # nobody saw the innovation coming
        if isinstance(atom, Dated):
            return self.value(atom.process, date + atom.date)
        power = atom.weight.degree(COUNTER)
        return sum(
            k**power * ratio**k * self.value(atom.process, date + k) for k in range(len(NEWS))
        )


def largest_residual(
    forms: Sequence[Form],
    rules: Mapping[Process, Form],
    shocks: Sequence[str],
    valuation: Valuation,
) -> float:
    """How far the equations are from zero along the rules' responses to each innovation."""
    equations = {Process(Name(f"#{n}")): form for n, form in enumerate(forms)}
    numeric = numeric_rules({**rules, **equations}, valuation)
    if numeric is None:
        return float("inf")
    with precision():
        responses = [Response(numeric, shock) for shock in shocks]
        return max(
            (
                abs(complex(r.value(e, date)))
                for r in responses
                for e in equations
                for date in range(8)
            ),
            default=0.0,
        )
