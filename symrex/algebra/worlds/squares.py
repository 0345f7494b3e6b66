"""Two-by-two matrices of values: the smallest that do not commute."""

from dataclasses import dataclass

from symrex.algebra.worlds.chance import Undefined, Value


@dataclass(frozen=True)
class Square:
    entries: tuple[Value, ...]  # row by row
    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to this class

    @staticmethod
    def of(value: Value) -> "Square":
        return value if isinstance(value, Square) else Square((value, 0.0, 0.0, value))

    def __add__(self, other: Value) -> "Square":
        pairs = zip(self.entries, Square.of(other).entries, strict=True)
        return Square(tuple(a + b for a, b in pairs))

    __radd__ = __add__

    def __neg__(self) -> "Square":
        return Square(tuple(-entry for entry in self.entries))

    def __mul__(self, other: Value) -> "Square":
        (a, b, c, d), (e, f, g, h) = self.entries, Square.of(other).entries
        return Square((a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h))

    def __rmul__(self, other: Value) -> "Square":
        return Square.of(other) * self

    def __truediv__(self, other: Value) -> "Square":
        return self * Square.of(other).raised(-1)

    def __rtruediv__(self, other: Value) -> "Square":
        return Square.of(other) / self

    @property
    def transposed(self) -> "Square":
        a, b, c, d = self.entries
        return Square((a, c, b, d))

    @property
    def determinant(self) -> Value:
        a, b, c, d = self.entries
        return a * d - b * c

    def raised(self, exponent: float) -> "Square":
        if exponent != int(exponent):
            raise Undefined
        a, b, c, d = self.entries
        base = self if exponent >= 0 else Square((d, -b, -c, a)) * (1 / self.determinant)
        result = Square.of(1.0)
        for _ in range(abs(int(exponent))):
            result = result * base
        return result


def entries(value: Value) -> tuple[Value, ...]:
    return value.entries if isinstance(value, Square) else (value,)
