"""Means and covariances on a closed form, as formulas, from the Lyapunov equation of its states."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

from symrex import limits
from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, ZERO, Scalar, total
from symrex.errors import LimitError
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import ClosedForm

Key = TypeVar("Key", bound=Hashable)
Row = tuple[Scalar, dict[Key, Scalar]]  # a constant, and a weight on each unknown
_MOST_UNKNOWNS = 28
_HEAVIEST = 20_000


def _fixed_point(wanted: Iterable[Key], row_of: Callable[[Key], Row[Key]]) -> dict[Key, Scalar]:
    """Solves unknown = constant + weights * unknowns, for those that are wanted and all they need."""
    rows: dict[Key, Row[Key]] = {}
    waiting = list(wanted)
    while waiting:
        if (key := waiting.pop()) not in rows:
            rows[key] = row_of(key)
            waiting += rows[key][1]
        if len(rows) > _MOST_UNKNOWNS:
            raise LimitError(f"More than {_MOST_UNKNOWNS} covariances would have to be solved for.")
    left = list(rows)
    while left:
        limits.spend()
        left.remove(key := min(left, key=lambda k: len(rows[k][1])))
        constant, weights = rows[key]
        scale = ONE - weights.pop(key, ZERO)
        constant, weights = rows[key] = constant / scale, {k: w / scale for k, w in weights.items()}
        if constant.weight > _HEAVIEST:
            raise LimitError("The covariances are too long to be of use.")
        for other, (level, own) in rows.items():
            if weight := own.pop(key, ZERO):
                own |= {k: own.get(k, ZERO) + weight * w for k, w in weights.items()}
                rows[other] = level + weight * constant, own
    return {key: constant for key, (constant, _) in rows.items()}


def in_parameters(closed: ClosedForm) -> dict[Process, Form]:
    """The rules, with no name in them but those of roots, as far as that stays light."""
    glossary = closed.glossary
    return {v: rule.map(glossary.in_parameters) for v, rule in closed.rules.items()}


class Covariation:
    """The forms must be stationary, or else ZeroDivisionError is raised or the result is meaningless."""

    def __init__(self, rules: Mapping[Process, Form], spreads: Mapping[Name, Name]) -> None:
        self.rules, self.spreads, self.law = rules, spreads, LawOfMotion(rules)

    def back_to(self, form: Form, date: int) -> Form:
        """With no variable later than the date, and no expectation."""

        def earlier(atom: Dated | Series) -> Form:
            if isinstance(atom, Series) or atom.process not in self.rules:
                return Form.of(atom)
            if atom.information is not None:
                moved = self.law.reduce(Form.of(atom).shifted(-atom.information))
                return self.back_to(moved.shifted(atom.information), date)
            is_late = atom.date > date
            return (
                self.back_to(self.rules[atom.process].shifted(atom.date), date)
                if is_late
                else Form.of(atom)
            )

        return form.expand(earlier)

    def in_states(self, form: Form) -> Form:
        """In lags and today's innovations. The lags go back to before any date of an expectation in it."""
        known = (atom.information for atom in form.atoms if atom.information is not None)
        return self.back_to(form, min([0, *known]) - 1)

    def _states(self, form: Form) -> dict[Dated, Scalar]:
        return {a: form[a] for a in form.atoms if isinstance(a, Dated) and a.date < 0}

    def _next(self, state: Dated) -> Form:
        return self.back_to(Form.of(state).shifted(1), -1)

    def _product(self, one: Form, other: Form, discount: Scalar) -> Row[frozenset[Dated]]:
        shocks = (a for a in one.atoms if isinstance(a, Dated) and a.date == 0)
        news = total(
            one[a] * other.coefficient(a) * Scalar.of(self.spreads[a.process.name]) ** 2
            for a in shocks
        )
        weights: dict[frozenset[Dated], Scalar] = {}
        for a, first in self._states(one).items():
            for b, second in self._states(other).items():
                pair = frozenset((a, b))
                weights[pair] = weights.get(pair, ZERO) + discount * first * second
        return news, weights

    def covariance(self, one: Form, other: Form, discount: Scalar = ONE) -> Scalar:
        """With a discount, the average over the dates of a run from rest, weighted by it."""
        dates = (
            a.date
            for a in (*one.atoms, *other.atoms)
            if isinstance(a, Dated) and a.information is None
        )
        lead = max([0, *dates])
        one, other = (self.in_states(form.shifted(-lead)) for form in (one, other))
        news, weights = self._product(one, other, discount)

        def row_of(pair: frozenset[Dated]) -> Row[frozenset[Dated]]:
            return self._product(self._next(min(pair)), self._next(max(pair)), discount)

        found = _fixed_point(weights, row_of)
        return news + total(weight * found[pair] for pair, weight in weights.items())

    def mean(self, form: Form) -> Scalar:
        def row(of: Form) -> Row[Dated]:
            return of.coefficient(None), self._states(of)

        constant, weights = row(self.in_states(form))
        found = _fixed_point(weights, lambda state: row(self._next(state)))
        return constant + total(weight * found[state] for state, weight in weights.items())
