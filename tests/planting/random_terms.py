"""Random terms of each kind. Bases, divisors and the arguments of logs are positive in usual worlds."""

from fractions import Fraction

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import INFINITY, NOW, ONE, TWO, ZERO, Index, Spelling, make
from symrex.algebra.written.terms import number as whole

PARAMETERS = [terms.symbol(name) for name in ("\\alpha", "\\beta", "\\gamma")]
MATRICES = [terms.symbol(name) for name in "ABC"]
SETTING = Setting(
    dated=frozenset((Spelling(name), 0) for name in ("x", "y", "\\varepsilon")),
    shocks=frozenset([Spelling("\\varepsilon")]),
    matrices=frozenset(matrix.name for matrix in MATRICES),
)
_PLAIN = [terms.symbol(name) for name in "KW"]


def _constant(rng):
    numbers = [whole(rng.randint(2, 5)), whole(Fraction(1, rng.randint(2, 4)))]
    return rng.choice([*PARAMETERS, *numbers, whole(Fraction(rng.randint(1, 19), 10), 1)])


def _exponent(rng):
    first, second = rng.sample(PARAMETERS, 2)
    lasting = terms.subtract(ONE, first)
    numbers = (TWO, whole(3), whole(-1), whole(-2), whole(Fraction(1, 2)))
    others = (terms.negate(first), terms.divide(ONE, lasting), terms.divide(first, second))
    return rng.choice((first, lasting, *numbers, *others))


def _positive(rng, leaves, depth):
    if depth <= 0:
        return rng.choice(leaves) if rng.random() < 0.65 else _constant(rng)
    first, second = (_positive(rng, leaves, depth - rng.randint(1, 2)) for _ in range(2))
    return rng.choice(
        [
            terms.add(first, second),
            terms.multiply(first, second),
            terms.divide(first, second),
            terms.power(first, _exponent(rng)),
            terms.multiply(terms.subtract(ONE, rng.choice(PARAMETERS)), first),
            terms.call("sqrt", first),
            terms.call("exp", terms.multiply(rng.choice(PARAMETERS), rng.choice(leaves))),
        ]
    )


def _signed(rng, leaves, depth, has_kinks=True):
    if depth <= 0:
        return _positive(rng, leaves, 0)
    first, second = (_signed(rng, leaves, depth - rng.randint(1, 2), has_kinks) for _ in range(2))
    positive = _positive(rng, leaves, depth - 1)
    difference = terms.subtract(first, second)
    squared = terms.power(difference, TWO)
    smooth = [
        positive,
        difference,
        squared,
        terms.add(first, second),
        terms.multiply(first, difference),
        terms.divide(difference, positive),
        terms.call("log", positive),
        make("apply", (Spelling("f"), (), rng.choice(((), (0,)))), rng.choice(leaves)),
    ]
    kinked = [terms.call("abs", difference), terms.call("sqrt", squared)]
    return rng.choice(smooth + kinked * has_kinks)


def _dated(*dates):
    return [terms.symbol(name, date) for name in "xy" for date in dates]


def powers(rng):
    return _positive(rng, _PLAIN, 3)


def logs(rng):
    logged = terms.call("log", _positive(rng, _PLAIN, 2))
    undone = terms.call("exp", terms.multiply(_exponent(rng), logged))
    return terms.add(rng.choice((logged, undone)), _signed(rng, _PLAIN, 2))


def expectations(rng):
    leaves = _dated(NOW, NOW.plus(1), NOW.plus(2))

    def operand():
        shock = terms.symbol("\\varepsilon", NOW.plus(rng.randint(0, 2)))
        body = _signed(rng, leaves, rng.randint(0, 2))
        return rng.choice((body, body, terms.add(body, shock), terms.multiply(body, shock)))

    def date():
        return NOW.plus(rng.randint(-1, 1))

    inner = rng.choice((terms.expect(date(), operand()), operand()))
    if rng.random() < 0.25:
        return make("covariance", date(), inner, rng.choice((inner, operand())))
    return terms.expect(date(), rng.choice((terms.add, terms.multiply))(inner, operand()))


def sums(rng):
    j, later = terms.symbol("j"), NOW.plus(Index.of("j"), rng.choice((1, -1)))
    weight = terms.power(rng.choice(PARAMETERS), terms.add(j, whole(rng.randint(-1, 1))))
    last = rng.choice((INFINITY, INFINITY, whole(4), terms.symbol("T")))
    body = _signed(rng, [*_dated(later, later.plus(1)), *_dated(NOW)], rng.randint(0, 1))
    body = rng.choice((body, body, terms.expect(NOW, body), j, _constant(rng)))
    total = make("sum", "j", terms.multiply(weight, body), whole(rng.randint(0, 2)), last)
    return rng.choice((total, terms.multiply(_constant(rng), total), terms.expect(NOW, total)))


def integrals(rng):
    if rng.random() < 0.4:
        firms = [terms.symbol(name, Index.of("i")) for name in "PQ"]
        return make("integral", "i", _signed(rng, [*firms, _PLAIN[0]], 2), ZERO, ONE)
    s = terms.symbol("s")
    if rng.random() < 0.25:
        decay = terms.call("exp", terms.negate(terms.multiply(terms.add(ONE, _constant(rng)), s)))
        return make(
            "integral", "s", terms.multiply(rng.choice((s, *_PLAIN)), decay), ZERO, INFINITY
        )
    body = _signed(rng, [s, s, _PLAIN[0]], rng.randint(1, 2), has_kinks=False)
    return make("integral", "s", body, ONE, rng.choice((TWO, _PLAIN[1])))


def derivatives(rng):
    slope = terms.derivative(terms.multiply(_PLAIN[0], _signed(rng, _PLAIN, 2, False)), _PLAIN[0])
    return terms.derivative(slope, rng.choice(_PLAIN)) if rng.random() < 0.2 else slope


def matrices(rng):
    def matrix(depth):
        if not depth:
            return rng.choice(MATRICES)
        first, second = matrix(depth - 1), matrix(rng.randrange(depth))
        product = terms.multiply(first, second)
        return rng.choice(
            [
                product,
                terms.add(first, second),
                terms.subtract(first, terms.multiply(rng.choice(PARAMETERS), second)),
                make("transpose", None, rng.choice((first, product))),
                terms.power(rng.choice((first, product)), rng.choice((whole(-1), TWO))),
            ]
        )

    # The transposes tell a reader that these letters are matrices.
    return terms.add(matrix(2), make("transpose", None, terms.multiply(*rng.sample(MATRICES, 3))))


KINDS = (powers, logs, expectations, sums, integrals, derivatives, matrices)
