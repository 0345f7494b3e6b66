"""Signs of expressions over the whole region that the assumptions describe."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from symrex.algebra.names import Name
from symrex.algebra.scalar import Kernel, Scalar

_LARGEST_TEST = 400  # terms; the substitutions below double the count for each bounded name


class Inequality(NamedTuple):
    """positive > 0, or >= 0 when not strict."""

    positive: Scalar
    strict: bool = True


class Bound(NamedTuple):
    value: Fraction
    strict: bool


class Region:
    """A set of parameter values, given by inequalities."""

    def __init__(self, inequalities: Iterable[Inequality] = ()) -> None:
        self.inequalities = tuple(inequalities)
        self.lower: dict[Name, Bound] = {}
        self.upper: dict[Name, Bound] = {}
        self._joint: list[Inequality] = []
        self._signs: dict[str, int | None] = {}
        for inequality in self.inequalities:
            if not self._enter_bound(inequality):
                self._joint.append(inequality)

    def _enter_bound(self, inequality: Inequality) -> bool:
        scalar = inequality.positive
        if len(scalar.used) != 1 or not scalar.bottom.is_constant():
            return False
        name = scalar.used[0]
        if isinstance(name, Kernel) or scalar.degree(name) != 1:
            return False
        offset, slope = (c.constant or Fraction(0) for c in scalar.coefficients(name))
        bound = Bound(-offset / slope, inequality.strict)
        if slope > 0:
            self.lower[name] = max(bound, self.lower.get(name, bound))
        else:
            tighter = (bound, self.upper.get(name, bound))
            self.upper[name] = min(tighter, key=lambda b: (b.value, not b.strict))
        return True

    def with_more(self, inequalities: Iterable[Inequality]) -> "Region":
        return Region((*self.inequalities, *inequalities))

    def sign(self, scalar: Scalar) -> int | None:
        """1, -1 or 0 if that is proved to be the sign everywhere in the region, else None."""
        number, factors = scalar.factors()
        result = (number > 0) - (number < 0)
        for factor, count in factors:
            if (key := str(factor)) not in self._signs:
                self._signs[key] = self._sign_of_polynomial(factor, len(self._joint))
            if (sign := self._signs[key]) is None:
                return None
            result *= sign ** abs(count)
        return result

    def _sign_of_polynomial(self, poly: Scalar, joint_left: int) -> int | None:
        if sign := self._sign_in_box(poly):
            return sign
        # Trade one name for the slack of a joint assumption: a + b < 1 makes b = 1 - a - slack.
        for position, (positive, strict) in enumerate(self._joint[:joint_left]):
            orientation = self._sign_in_box(positive.denominator)
            if orientation is None:
                continue
            slack = Name(f"#slack{position}")
            widened = self.with_more([Inequality(Scalar.of(slack), strict)])
            for name in sorted(set(positive.used) & set(poly.used)):
                if isinstance(name, Name) and positive.degree(name) == 1:
                    offset, slope = (positive.numerator * orientation).coefficients(name)
                    if not self._sign_in_box(slope):
                        continue
                    traded = poly.substitute({name: (Scalar.of(slack) - offset) / slope})
                    if len(traded.top) > _LARGEST_TEST / 4:
                        continue
                    above = widened._sign_of_polynomial(traded.numerator, position)
                    if above and (below := self._sign_in_box(traded.denominator)):
                        return above * below
        return None

    def _sign_in_box(self, poly: Scalar) -> int | None:
        """Map each interval onto the positive numbers; then agreeing coefficients give the sign."""
        surely_positive: set[str] = set()
        free: set[str] = set()
        for generator in poly.used:
            if len(poly.top) > _LARGEST_TEST:
                return None
            if isinstance(generator, Kernel):
                (surely_positive if self._is_positive_kernel(generator) else free).add(generator)
                continue
            low, high = self.lower.get(generator), self.upper.get(generator)
            u = Scalar.of(generator)
            if low and high:
                # x = (low v + high u)/(u + v) with u, v >= 0; each is positive if its end is open.
                partner = Name(f"#{generator}")
                v = Scalar.of(partner)
                top = poly.degree(generator)
                value = (v * low.value + u * high.value) / (u + v)
                poly = poly.replace({generator: value}) * (u + v) ** top
                surely_positive |= {
                    n for n, end in ((generator, low), (partner, high)) if end.strict
                }
            elif end := low or high:
                poly = poly.replace({generator: end.value + (u if low else -u)})
                surely_positive |= {generator} if end.strict else set()
            else:
                free.add(generator)
        terms = list(poly.monomials())
        if any(n % 2 and name in free for _, powers in terms for name, n in powers.items()):
            return None
        signs = {1 if count > 0 else -1 for count, _ in terms}
        if len(signs) == 1 and _never_all_zero([set[str](p) - surely_positive for _, p in terms]):
            return signs.pop()
        return None

    def _is_positive_kernel(self, kernel: Kernel) -> bool:
        if kernel.function == "power":
            return self.sign(kernel.arguments[0]) == 1
        return kernel.function == "exp"


def _never_all_zero(terms: list[set[str]]) -> bool:
    """Whether some term is positive, given each term's possibly zero factors.

    The two halves `x` and `#x` of a closed interval cannot be zero together.
    """
    if set() in terms:
        return True
    present = set().union(*terms)
    for name in present:
        if f"#{name}" in present:
            cases = ((name, f"#{name}"), (f"#{name}", name))
            return all(
                _never_all_zero([term - {alive} for term in terms if dead not in term])
                for alive, dead in cases
            )
    return False


def holds_at(inequality: Inequality, value: Fraction) -> bool:
    return value > 0 or (value == 0 and not inequality.strict)
