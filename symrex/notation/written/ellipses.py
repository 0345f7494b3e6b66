"""Turns a + b + ... into a sum, where the terms before the dots show the pattern."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from symrex.algebra.proving import ring
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import INFINITY, ONE, Index, Term, make
from symrex.errors import LimitError

Pattern = Callable[[Index], Term]  # the term so many places after the last one written


def without_dots(term: Term) -> Term:
    """Dots whose pattern is not clear become an opaque quantity."""

    def rule(part: Term) -> Term | None:
        if part.op != "add" or not any(own.op == "dots" for own in part.parts):
            return None
        done: list[Term] = []
        rest = list(part.parts)
        while rest:
            own = rest.pop(0)
            if own.op != "dots":
                done.append(own)
                continue
            found = None
            with suppress(ZeroDivisionError, LimitError):
                found = _continued(done, rest)
            done.append(
                found
                or terms.opaque("\\cdots", *done[-2:], *(r for r in rest[:1] if r.op != "dots"))
            )
        return make("add", None, *done)

    if "dots" not in term.ops:
        return term
    summed = terms.rewrite_upward(term, rule)
    return terms.rewrite(
        summed, lambda part: terms.opaque("\\cdots") if part.op == "dots" else None
    )


def _continued(before: list[Term], after: list[Term]) -> Term | None:
    """Takes the closing term off `after`, if it is one."""
    algebra = Algebra(Setting())
    algebra.most_work = 20_000

    def equal(first: Term, second: Term) -> bool:
        return algebra.is_zero(algebra.form(terms.subtract(first, second)))

    if len(before) < 2 or (found := _pattern(algebra, *before[-2:])) is None:
        return None
    pattern, is_plain = found
    is_confirmed = len(before) > 2 and equal(pattern(Index(-2)), before[-3])
    whole = make("add", None, *before, *after[:1])
    letter = next(name for name in ("j", "k", "n", "j~") if name not in whole.letters)
    last: Term | None = INFINITY if is_plain or is_confirmed else None
    if after and after[0].op != "dots":
        count = next(
            (n for n in _counts(before[-1], after[0]) if equal(pattern(n), after[0])), None
        )
        if count is not None:
            after.pop(0)
            last = terms.index_term(count)
            if [own.op for own in after[:1]] == ["dots"]:  # it was only the general term
                last = INFINITY
                after.pop(0)
        elif (
            not any(own.op == "dots" for own in after[:5])
            or next(_counts(ONE, after[0]), Index()).parts
        ):
            return None
    return last and make("sum", letter, pattern(Index.of(letter)), ONE, last)


def _pattern(algebra: Algebra, first: Term, second: Term) -> tuple[Pattern, bool] | None:
    """With whether two terms are enough to be sure of it."""
    steps: dict[Term, list[int]] = {}
    for symbol in (s for s in second.symbols if s.indices and s not in first.symbols):
        twin = next(
            (s for s in first.symbols if s.name == symbol.name and s not in second.symbols), None
        )
        twin = twin or next((s for s in first.symbols if s.name == symbol.name), None)
        if twin is not None and len(twin.indices) == len(symbol.indices):
            gaps = [
                new.plus(old, -1) for new, old in zip(symbol.indices, twin.indices, strict=True)
            ]
            steps[symbol] = [gap.offset for gap in gaps]

    def moved(count: Index) -> Term:
        def rule(part: Term) -> Term | None:
            if part not in steps:
                return None
            return part.with_indices(
                i.plus(count, n) for i, n in zip(part.indices, steps[part], strict=True)
            )

        return terms.rewrite(second, rule)

    ratio = algebra.reduced(algebra.form(terms.divide(moved(Index(-1)), first)))
    written = algebra.term(ratio)
    if algebra.setting.is_dated(written) or "sum" in written.ops or not ratio:
        return None
    is_plain = len(ratio) == 1 and (
        abs(next(iter(ratio.values()))) == 1 or ring.as_constant(ratio) is not None
    )

    def pattern(count: Index) -> Term:
        factor = ONE if written is ONE else make("power", None, written, terms.index_term(count))
        return terms.multiply(factor, moved(count))

    return pattern, is_plain and (bool(steps) or written is not ONE)


def _counts(latest: Term, last: Term) -> Iterator[Index]:
    for power in terms.find(last, "power"):
        if (exponent := terms.as_index(power.parts[1])) is not None:
            step = (
                math.gcd(exponent.offset, *(n for _, n in exponent.parts)) if exponent.parts else 1
            )
            halved = Index(
                exponent.offset // step, tuple((letter, n // step) for letter, n in exponent.parts)
            )
            for own in dict.fromkeys((exponent, halved)):
                yield from (Index().plus(own, sign).plus(-n) for sign in (1, -1) for n in range(6))
    for symbol in last.symbols:
        for twin in (s for s in latest.symbols if s.name == symbol.name):
            for new, old in zip(symbol.indices, twin.indices, strict=False):
                gap = new.plus(old, -1)
                yield gap if gap.plus(9).is_positive else old.plus(new, -1)
