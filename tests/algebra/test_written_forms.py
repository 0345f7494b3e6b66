"""A written term keeps its value in worlds: through its normal form, and through print and reading."""

import random
from contextlib import suppress

import pytest

from planting.confirming import script_of
from planting.random_terms import KINDS, SETTING
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.worlds.building import Request, outcome, worlds
from symrex.algebra.written.terms import NOW, ONE, equation, expect
from symrex.notation.written.printing import Printer

COUNT = 60


def normalized(term):
    algebra = Algebra(SETTING)
    return algebra.term(algebra.form(term))


def read_again(term):
    # The second line uses f as a function and j as an exponent, as a document around the term would.
    context = r"f(K) + f(W) = 2^{j + T}"
    relations = script_of([f"Z = {Printer().term(term)}", context]).statements[0].relations
    assert len(relations) == 1, Printer().term(term)
    return relations[0].right


def outcomes(first, second):
    both = equation(first, second)
    # A tree branches only where an E needs it to, and a shock is news only if it has its own branching.
    is_random = not both.gap.ops.isdisjoint(("expect", "covariance")) and "sum" not in both.gap.ops
    dates = [expect(NOW.plus(n), ONE) for n in (-1, 0, 1) if is_random]
    found = worlds(Request(SETTING, []), [both.gap, *dates], tries=2)
    return {outcome(world, both) for world in found}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("change", [normalized, read_again])
def test_the_value_is_kept(change, kind):
    held, faults = 0, []
    for seed in range(COUNT):
        term = kind(random.Random(seed))
        with suppress(OutOfWork, ZeroDivisionError):
            changed = change(term)
            found = outcomes(term, changed)
            held += "holds" in found
            if "fails" in found:
                faults.append(f"{seed}: {Printer().term(term)}  became  {Printer().term(changed)}")
    assert not faults, "\n".join(faults)
    assert held >= 0.9 * COUNT
