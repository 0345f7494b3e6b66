from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import trees
from symrex.algebra.facts import Facts
from symrex.algebra.linear import determinant
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.points import Point
from symrex.algebra.scalar import Scalar
from symrex.algebra.signs import Region
from symrex.algebra.tidy import Tidier
from symrex.model.parameters import inequalities
from symrex.notation.printing import plain
from symrex.solving.roots import locate_roots

NAMES = [Name(name) for name in ("a", "b", "rho", "z")]
POINT = Point(
    dict(
        zip(
            NAMES,
            (Fraction(3, 7), Fraction(-5, 11), Fraction(13, 17), Fraction(19, 2)),
            strict=True,
        )
    )
)
quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def scalar(text):
    return Normalizer().scalar(trees(text)[0])


def combined(parts):
    (left, x), (right, y), operation = parts
    if operation == "/" and y:
        return left / right, x / y
    return {"+": (left + right, x + y), "-": (left - right, x - y)}.get(
        operation, (left * right, x * y)
    )


leaves = st.sampled_from([Scalar.of(v) for v in (*NAMES, 1, 2, Fraction(1, 4))]).map(
    lambda s: (s, POINT(s))
)
with_value = st.recursive(
    leaves, lambda s: st.tuples(s, s, st.sampled_from("+-*/+-")).map(combined), max_leaves=9
)


@quick
@given(with_value)
def test_arithmetic_agrees_with_fractions(pair):
    assert POINT(pair[0]) == pair[1]


@quick
@given(with_value)
def test_a_tidied_formula_reads_back_as_itself(pair):
    assert scalar(plain(Tidier()(pair[0]))) == pair[0]


def test_generators_keep_their_identity_when_others_cancel():
    a, b, rho, z = map(Scalar.of, NAMES)
    assert POINT((a + rho + z - a) * b) == (Fraction(13, 17) + Fraction(19, 2)) * Fraction(-5, 11)


@pytest.mark.parametrize(
    ("raw", "tidy"),
    [
        ("-b/(a rho - 1)", "b/(1 - a rho)"),
        ("(a b rho - a b)/(a + a rho - a^2 rho - 1)", "a b (1 - rho)/((1 - a) (1 - a rho))"),
        ("rho + a - a rho + b - b rho", "rho + (1 - rho) (a + b)"),
        ("99/100", "0.99"),
        ("a^h rho^(h + 1) a", "(a rho)^(h + 1)"),
    ],
)
def test_formulas_are_written_as_in_a_textbook(raw, tidy):
    assert plain(Tidier()(scalar(raw))) == tidy


def test_determinant():
    rows = [
        [scalar(entry) for entry in row]
        for row in (("0", "a", "1"), ("b", "0", "2"), ("z", "3", "0"))
    ]
    assert determinant(rows) == scalar("2 a z + 3 b")


def test_roots_of_one_polynomial_obey_vieta_but_are_not_confused():
    facts = Facts()
    facts.add_roots([Name("x"), Name("y")], [scalar("b"), scalar("-1"), scalar("a")])
    assert facts.is_zero(scalar("x y - b/a"))
    assert facts.is_zero(scalar("x + y - 1/a"))
    assert not facts.is_zero(scalar("x - y"))


def test_radicals_square_to_their_argument():
    assert Facts().is_zero(scalar("(1 - sqrt(1 - 4 a b)) (1 + sqrt(1 - 4 a b)) - 4 a b"))
    assert not Facts().is_zero(scalar("sqrt(a^2) - a"))


@pytest.mark.parametrize(
    ("assumed", "text", "sign"),
    [
        (["0 < a < 1", "|rho| < 1"], "1 - a rho", 1),
        (["0 < a < 1"], "1 - a rho", None),
        (["0 < a <= 1"], "1 - a", None),
        (["0 <= a <= 1"], "2 - a", 1),
        (["0 <= a <= 1", "b > 0"], "a + b (1 - a)", 1),
        (["a > 0", "b > 0", "a + b < 1"], "a + b - 1", -1),
        (["a > 0", "b > 0", "a + b < 1"], "2 a + b - 1", None),
        ([], "1 + a^2", 1),
        ([], "a^2", None),
    ],
)
def test_signs_are_claimed_only_when_they_hold_everywhere(assumed, text, sign):
    region = Region(part for relation in trees(*assumed) for part in inequalities(relation))
    assert region.sign(scalar(text)) == sign


@pytest.mark.parametrize(
    ("coefficients", "sides"),
    [
        ([1, -1, 1], ["on", "on"]),
        ([5, -6, 5], ["on", "on"]),
        ([1, -3, 1], ["inside", "outside"]),
        ([1, -1, -1, -1, 1], ["inside", "on", "on", "outside"]),
        ([1, -2, 1], ["on", "on"]),
        ([-1 - Fraction(1, 10**200), 1], ["outside"]),
        ([1 - Fraction(1, 10**150), 0, 1], ["inside", "inside"]),
    ],
)
def test_roots_are_placed_exactly(coefficients, sides):
    assert [root.side for root in locate_roots(list(map(Fraction, coefficients)))] == sides
