"""Says which equation leaves a model without a steady state, and what to do about it."""

from contextlib import suppress

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import at_rest
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import ONE, ZERO
from symrex.algebra.tidy import Tidier
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.notation.printing import PlainPrinter, PythonPrinter
from symrex.solving.steady.iterations import newton, trust_region
from symrex.solving.steady.static import Static
from symrex.solving.steady.strategies import Search
from symrex.solving.steady.trends import Trend, growth_powers, trends
from symrex_numeric.results import Array

_MOST_NAMED = 6
_LONGEST_CONDITION = 60


class NoSteadyStateError(InputError):
    """None was found; there may be none."""


class TrendError(NoSteadyStateError):
    """A variable keeps moving."""


def trend_error(model: Model, whole: Static, start: Array) -> TrendError | None:
    found = trends(whole, start)
    if not found:
        return None
    first, *others = found
    cause = (
        f"By this equation {_motion(first)}, so the model cannot be linearized around a steady"
        f" state.{_condition(model, first)}"
    )
    for other in others[:_MOST_NAMED]:
        cause += f" By line {_line(other.row.relation)}, {_motion(other)} too."
    return TrendError(cause, first.row.relation.place, _remedy(model, whole, found))


def _motion(trend: Trend) -> str:
    if trend.factor:
        verb = "grows" if trend.factor > 1 else "shrinks"
        return f"{trend.name} {verb} for ever, by {100 * abs(trend.factor - 1):.3g}% a period"
    if trend.step:
        verb = "rises" if trend.step > 0 else "falls"
        return f"{trend.name} {verb} for ever, by {abs(trend.step):.3g} a period"
    return f"{trend.name} never comes to rest"


def _condition(model: Model, trend: Trend) -> str:
    """What is left of the equation at rest, if it is short."""

    def without_level(node: tree.Node) -> tree.Node | None:
        if not isinstance(node, tree.Variable):
            return None
        if node.name in model.shocks and not trend.values[node.name]:
            return tree.ZERO
        return tree.ONE if node.name == trend.name else tree.Symbol(node.name)

    powers, write = Powers(typical_sign), PowerWriter(Tidier(typical_sign))
    with suppress(InputError, ZeroDivisionError), limits.time_budget(1):
        left, right = (
            powers.read(tree.rewrite(at_rest(side), without_level))
            for side in trend.row.relation.sides
        )
        if trend.step and not trend.factor:
            left, right = ZERO, right - left
        elif left and write.size(right / left) + 1 <= write.size(right) + write.size(left):
            left, right = ONE, right / left
        sides = (write(right), write(left)) if right.names else (write(left), write(right))
        printer = PythonPrinter() if model.text.is_dynare else PlainPrinter()
        text = printer(tree.equation(*sides)).replace("**", "^")
        value, other = (float(Floats(trend.values)(side)) for side in sides)
        if len(text) <= _LONGEST_CONDITION and (left.names or right.names):
            digits = next((n for n in range(5, 17) if f"{value:.{n}g}" != f"{other:.{n}g}"), 17)
            return (
                f" Rest would need {text}, and the two sides are {value:.{digits}g} and"
                f" {other:.{digits}g}."
            )
    return ""


def _remedy(model: Model, whole: Static, found: list[Trend]) -> str:
    def now(name: Name) -> str:
        return name if model.text.is_dynare else f"{name}_t"

    def before(name: Name) -> str:
        return f"{name}(-1)" if model.text.is_dynare else f"{name}_{{t-1}}"

    opening, first = (
        "If that is not meant, change a value. If it is, restate the model in",
        found[0],
    )
    if not first.factor:
        change = f"{now(first.name)} - {before(first.name)}"
        return f"{opening} the change {change}, and without the level of {first.name}."
    growing = list(dict.fromkeys(trend.name for trend in found if trend.factor))
    rates = _listed("the growth rate", [f"{now(name)}/{before(name)}" for name in growing])
    if (powers := growth_powers(whole, growing)) is None:
        return f"{opening} {rates}, and divide out whatever else grows."
    parts = (part for e in model.text.equations for part in tree.walk(e.relation))
    typed = {part.name for part in parts if isinstance(part, tree.Variable)}
    ratios = [
        now(name)
        + "".join(
            f"{'/' if p > 0 else '*'}{now(trend)}" + f"^{abs(p):.4g}" * (abs(float(p)) != 1)
            for trend, p in zip(growing, own, strict=True)
            if p
        )
        for name, own in powers.items()
        if name not in growing and name in typed
    ]
    return f"{opening} {rates}{' and ' + _listed('the ratio', ratios) if ratios else ''}."


def _listed(noun: str, items: list[str]) -> str:
    rest = " and so on" * (len(items) > _MOST_NAMED)
    return f"{noun}{'s' * (len(items) > 1)} {', '.join(items[:_MOST_NAMED])}{rest}"


def failure(model: Model, search: Search) -> NoSteadyStateError:
    """For a search that found nothing, in a model where no trend was found either."""
    rows, columns = search.stuck
    is_spent = search.whole.effort.left < 0
    block, start = (
        search.whole.afresh(1 / 8).part(rows, columns, search.reached),
        search.reached[columns],
    )
    where = "in the initval block" if model.text.is_dynare else "on a 'start:' line"
    fix = f"Check the equation and its parameters, or give better starting values {where}."
    errors = block.errors(start)
    if not np.isfinite(errors).all():
        row = block.rows[int(errors.argmax())]
        at = search.whole.values(search.reached)
        shown = ", ".join(f"{n} = {at[n]:.6g}" for n in search.whole.names if n in row.names)
        cause = f"this equation has no real value at {shown}, nor was it met at other values"
    else:
        best, far = trust_region(block, start), newton(block, start)
        errors, beyond = block.errors(best), np.abs(far) / (1 + np.abs(start))
        row = block.rows[int(errors.argmax())]
        is_fading = np.abs(block.residuals(far)).max() < 1e-6 * np.abs(block.residuals(start)).max()
        others = [
            str(_line(r.relation))
            for r, e in zip(block.rows, errors, strict=True)
            if r is not row and e > errors.max() / 100
        ]
        cause = "Newton's method could not satisfy this equation"
        if is_fading and beyond.max() > 1.2:
            runaway = block.names[beyond.argmax()]
            cause = f"this equation comes nearer to holding only as {runaway} runs off to infinity"
        elif 0 < len(others) <= _MOST_NAMED:
            cause += f" together with {_listed('line', others)}"
    limit = " within the limit on the search" * is_spent
    return NoSteadyStateError(
        f"No steady state was found{limit}: {cause}.", row.relation.place, fix
    )


def _line(relation: tree.Relation) -> int:
    return relation.place.line if relation.place else 0
