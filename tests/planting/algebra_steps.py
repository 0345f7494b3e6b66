"""Steps of plain algebra: identities, rearrangements and inequalities.

An item is a shape, or a function that draws one.
"""

import sympy

from planting.shapes import shape

a, g, x, y = sympy.symbols("a g x y")


def _expanded(rng):
    def bracket():
        first, second = rng.sample([a, g, x, y, a * x, g * y, sympy.S.One], 2)
        return rng.randint(1, 3) * first + rng.choice((-3, -2, -1, 1, 2)) * second

    first = bracket()
    second = rng.choice((first, bracket(), bracket()))
    product = f"({sympy.latex(first)})" + ("^2" if first == second else f" ({sympy.latex(second)})")
    lines = [product, sympy.latex(sympy.expand(first * second))]
    return shape(" = ".join(lines[:: rng.choice((1, 1, -1))]))


def _rounded(rng):
    first, second = rng.randint(11, 89) / 100, rng.randint(12, 49) / 10
    formula, value = rng.choice(
        [
            (r"\frac{g}{1 - a}", second / (1 - first)),
            (r"\frac{1 + g}{1 + a^2}", (1 + second) / (1 + first**2)),
            ("g^{a} + a", second**first + first),
            (r"\sqrt{g + a}", (second + first) ** 0.5),
        ]
    )
    sign = rng.choice(("=", "=", r"\approx"))
    step = f"x {sign} {value:.{rng.choice((2, 3))}f}"
    return shape(f"a = {first}", f"g = {second}", f"x = {formula}", step, tolerance=0.02)


def _arithmetic(rng):
    top, bottom = rng.randint(21, 99), rng.choice((3, 7, 9, 11, 13))
    return shape(rf"\frac{{{top}}}{{{bottom}}} x = {top / bottom:.2f} x", tolerance=0.02)


def _two_equations(rng):
    first, second, third = rng.sample(range(2, 8), 3)
    one, other = rng.sample(range(1, 9), 2)
    return shape(
        f"{first} x + {second} y = {first * one + second * other}",
        f"{third} x - y = {third * one - other}",
        rng.choice((f"x = {one}", f"y = {other}")),
    )


IDENTITY = [
    _expanded,
    _expanded,
    _rounded,
    _rounded,
    _arithmetic,
    shape(r"\frac{b}{1 - a} + \frac{c}{1 + a} = \frac{b (1 + a) + c (1 - a)}{1 - a^2}"),
    shape(r"\frac{x}{m} - \frac{y}{a} = \frac{a x - m y}{m a}"),
    shape(r"\frac{X_t^{a} Y_t^{1 - a}}{Y_t} = \left(\frac{X_t}{Y_t}\right)^{a}"),
    shape(r"(b X_t^{a})^{g} X_t = b^{g} X_t^{a g + 1}"),
    shape(r"\log(b X_t^{a} / Y_t^{g}) = \log b + a \log X_t - g \log Y_t"),
    shape(r"\exp(a x_t) \exp(-g y_t)^m = \exp(a x_t - m g y_t)"),
    shape(r"b (f(x_t) - a u(y_t)) + c f(x_t) = (b + c) f(x_t) - a b u(y_t)"),
    shape(r"(A B + C)^\top = B^\top A^\top + C^\top"),
    shape(r"(A + B)^\top (A - B) = A^\top A - A^\top B + B^\top A - B^\top B"),
    shape(r"(A^\top B)^{-1} A^\top C = B^{-1} C"),
]

REARRANGE = [
    _two_equations,
    shape("y_t = a y_t + b x_t - c z_t", r"y_t = \frac{b x_t - c z_t}{1 - a}"),
    shape("y_t = a x_{t-1} + b z_t", r"x_{t-1} = \frac{1}{a} y_t - \frac{b}{a} z_t"),
    shape("x_t = g z_t - c w_{t-1}", "y_t = a x_t + b z_t", "y_t = (a g + b) z_t - a c w_{t-1}"),
    shape("x = b + a y", "z = c - g y", "y = x + z + w", r"y = \frac{b + c + w}{1 - a + g}"),
    shape("x = b - a z", "y = c + g z", "x = y", r"z = \frac{b - c}{a + g}"),
    shape("Y_t = Z_t X_t^{a} W_t^{1 - a}", r"\log Y_t = \log Z_t + a \log X_t + (1 - a) \log W_t"),
    shape("b X^{a} = (g + h) X", r"X = \left(\frac{b}{g + h}\right)^{\frac{1}{1 - a}}"),
    shape("W_t = a Z_t X_t^{a - 1}", "Y_t = Z_t X_t^{a}", r"W_t = a \frac{Y_t}{X_t}"),
    shape("X_t^{-g} = a Z_t X_{t+1}^{-g}", r"\frac{X_{t+1}}{X_t} = (a Z_t)^{1/g}"),
    shape(r"\log Y_t = a \log X_t + g", r"Y_t = \exp(g) X_t^{a}"),
    shape("u'(x_t) = a z_t", "f'(y_t) z_t = b w_t", r"u'(x_t) f'(y_t) = a b w_t"),
    shape("y_t = a E_t y_{t+1} + b x_t", r"E_t y_{t+1} = \frac{y_t - b x_t}{a}"),
    shape(r"A^\top A x = A^\top y", r"x = (A^\top A)^{-1} A^\top y"),
    shape(r"y = A^\top x", r"z = B^\top y + C x", r"z = (B^\top A^\top + C) x"),
]

ORDER = [
    shape("x > y", "a x + b > a y + b", bounds=("a > 0",)),
    shape("x > y", "b - a x < b - a y", bounds=("a > 0",)),
    shape(r"a x + b \le y", r"x \le \frac{y - b}{a}", bounds=("a > 0",)),
    shape(r"a x + b \le y", r"x \ge \frac{y - b}{a}", bounds=("a < 0",)),
    shape("x - m y > n", r"y < \frac{x - n}{m}"),
    shape("x > y", r"\log x > \log y", bounds=("y > 0",)),
    shape("x > y", r"\frac{a}{x} < \frac{a}{y}", bounds=("y > 0", "a > 0")),
    shape(r"x \ge y", r"\exp(m x) \ge \exp(m y)"),
    shape("x > y + a", "y > z", "x > z + a"),
    shape(r"x = \frac{1}{1 - a}", "x > 1", bounds=("0 < a < 1",)),
]
