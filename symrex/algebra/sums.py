"""Sums in normal form: reindexed, split by ratio, and closed where they are geometric."""

from math import comb

from symrex.algebra.forms import COUNTER, Dated, Form, Series, dated, series, split_on_index
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tree import Date, add_drifts
from symrex.errors import InputError


def as_date(scalar: Scalar) -> Date:
    """Read a whole-number combination of indices, such as N - 1."""
    offset, drift = 0, []
    for count, powers in scalar.monomials():
        index = next(iter(powers), None)
        is_linear = sum(powers.values()) == 1 and isinstance(index, Name) and index.is_index
        if not scalar.bottom.is_one() or (powers and not is_linear):
            raise InputError("A date or a sum's bound must be a whole number or an index.")
        if isinstance(index, Name):
            drift.append((index, count))
        else:
            offset = count
    return Date(offset, tuple(sorted(drift)))


def as_scalar(date: Date) -> Scalar:
    return total(Scalar.of(index) * multiple for index, multiple in date.drift) + date.offset


def at_index(form: Form, index: Name, value: Date) -> Form:
    """Put a value in the place of an index, in coefficients and dates alike."""

    def moved(atom: Dated | Series) -> Form:
        multiple = dict(atom.drift).get(index, 0)
        drift = add_drifts(atom.drift, ((index, 1),), -multiple)
        drift = add_drifts(drift, value.drift, multiple)
        offset = multiple * value.offset
        if isinstance(atom, Dated):
            return dated(atom.process, atom.date + offset, atom.information, drift)
        return series(atom._replace(drift=drift), offset)

    return form.substitute({index: as_scalar(value)}).expand(moved)


def tail(body: Form, index: Name, first: Date) -> tuple[Form, list[Scalar]]:
    """The sum of `body` from index = first to infinity, and the ratios it needs below one.

    The difference of two tails is a finite sum, and that holds whether or not they converge.
    """
    start = as_scalar(first)
    parts, ratios = [], []
    for atom, coefficient in body.items():
        step = dict(atom.drift).get(index, 0) if atom else 0
        counted = coefficient.substitute({index: start + Scalar.of(COUNTER)})
        for factor, ratio, weight in split_on_index(counted, COUNTER):
            ratios.append(ratio)
            if not step:
                parts.append(Form.of(atom, factor * _closed(ratio, weight, start)))
            elif isinstance(atom, Dated) and abs(step) == 1:
                drift = add_drifts(add_drifts(atom.drift, ((index, 1),), -step), first.drift, step)
                whole = Series(atom.process, step, atom.information, ratio, weight, drift)
                parts.append(series(whole, atom.date + step * first.offset) * factor)
            else:
                raise InputError("A sum must move its dates one period a term, in one sum only.")
    return Form.total(parts), ratios


def _closed(ratio: Scalar, weight: Scalar, start: Scalar) -> Scalar:
    """The sum over k >= 0 of k^m ratio^k. Shifting k by one gives it from the lower powers."""
    if any(generator != COUNTER for generator in weight.used):
        raise InputError("This sum has no closed form: its weights are not geometric.")
    if ratio.is_one:
        if weight.is_one:
            return -start  # no value by itself, but right in the difference of two tails
        raise InputError("This sum has no closed form: its weights are not geometric.")
    sums: list[Scalar] = []
    for power in range(weight.degree(COUNTER) + 1):
        lower = sum((sums[m] * comb(power, m) for m in range(power)), ZERO)
        sums.append((ratio * lower + (power == 0)) / (1 - ratio))
    return sums[-1]
