"""Steps of calculus: derivatives, first-order conditions, steady states and linearizations.

A world takes derivatives by finite differences, so it is given the derivative and not its result.
"""

import re

import sympy

from planting.shapes import shape, sides

a, g, x, z = sympy.symbols("a g x z")
_LEVEL = re.compile(r"([XYZW])(_t|_\{t[+-]\d\})")


def _slope(formula, variable):
    return rf"\frac{{\partial}}{{\partial {variable}}} \left[{formula}\right]"


def _derivative(name, formula, variable, result, *others):
    slope = rf"\frac{{\partial {name}}}{{\partial {variable}}}"
    definition = f"{name} = {formula}"
    truths = (definition, f"{slope} = {_slope(formula, variable)}", *others)
    return shape(definition, f"{slope} = {result}", truths=truths)


def _by_sympy(rng):
    n = rng.randint(2, 4)
    pieces = [
        x**n,
        a * x * z,
        sympy.log(x),
        sympy.exp(g * x),
        z / x,
        (a + x) ** n,
        x * sympy.log(x),
    ]
    first, second = rng.sample(pieces, 2)
    formula = rng.choice((a, g, n)) * first + rng.choice((1, -1, -2)) * second
    written, result = (
        re.sub(r"e\^\{([^{}]*)\}", r"\\exp(\1)", sympy.latex(part))
        for part in (formula, formula.diff(x))
    )
    if rng.random() < 0.3:
        return shape(f"{_slope(written, 'x')} = {result}")
    return _derivative("y", written, "x", result)


def _optimum(objective, control, condition):
    problem = rf"\max_{{{control}}} {objective}"
    return shape(problem, condition, truths=(f"{_slope(objective, control)} = 0",))


def _lagrangian(formula, control, condition):
    return shape(
        rf"\mathcal{{L}} = {formula}", condition, truths=(f"{_slope(formula, control)} = 0",)
    )


def _steady(*lines):
    """The step is written with bars, and may come out with stars."""

    def draw(rng):
        mark = rng.choice((r"\\bar{\1}", r"\\bar{\1}", r"{\1^*}"))
        truths = []
        for premise in lines[:-1]:
            certain = re.sub(r"E_t ?", "", premise).replace("e_t", "0")
            truths.append(re.sub(r"([xyzwXYZW])(?:_t|_\{t[+-]\d\})", mark, certain))
        step = re.sub(r"\\bar\{(\w)\}", mark, lines[-1])
        return shape(*lines[:-1], re.sub(r"\{(\w\^\*)\}(?!\^)", r"\1", step), truths=tuple(truths))

    return draw


def _linearized(premise, step):
    def at(side, size):
        def level(match):
            return rf"(\bar{{{match[1]}}} \exp({size} \hat{{{match[1].lower()}}}{match[2]}))"

        return _LEVEL.sub(level, side)

    left, _, right = sides(premise)
    slopes = (
        rf"\frac{{{at(s, '0.0001')} - ({at(s, '-0.0001')})}}{{0.0002}}" for s in (left, right)
    )
    levels = dict.fromkeys(match[1] for match in _LEVEL.finditer(premise))
    hats = [rf"\hat{{{v.lower()}}}_t = \log X_t - \log \bar{{X}}".replace("X", v) for v in levels]
    truths = (_LEVEL.sub(r"\\bar{\1}", premise).replace("E_t", ""), " = ".join(slopes))
    return shape(*hats, premise, step, truths=truths)


DIFFERENTIATE = [
    _by_sympy,
    _by_sympy,
    _by_sympy,
    _derivative("Y", "Z X^{a} W^{1 - a}", "X", "a Z X^{a - 1} W^{1 - a}"),
    _derivative("Y_t", "b X_t^{a} W_t^{g}", "W_t", r"g \frac{Y_t}{W_t}"),
    _derivative("y", r"\frac{x^{1 - g} - 1}{1 - g} - b x", "x", "x^{-g} - b"),
    _derivative("y", r"\frac{b x}{a + x}", "x", r"\frac{a b}{(a + x)^2}"),
    _derivative("y", "z f(x) - b x", "x", "z f'(x) - b"),
    _derivative("y", "u(w - x) + a u(z x)", "x", "-u'(w - x) + a z u'(z x)"),
    _derivative("Y", "(a X^{g} + b W^{g})^{1/g}", "X", "a X^{g - 1} Y^{1 - g}"),
    shape(
        "Y(t) = X(t)^{a} Z(t)",
        r"\frac{\dot{Y}(t)}{Y(t)} = a \frac{\dot{X}(t)}{X(t)} + \frac{\dot{Z}(t)}{Z(t)}",
        truths=(
            "Y(t) = X(t)^{a} Z(t)",
            r"\dot{Y}(t) = a X(t)^{a - 1} Z(t) \dot{X}(t) + X(t)^{a} \dot{Z}(t)",
        ),
    ),
    shape(r"\frac{d}{dy} \int_0^{y} (a f(x) + b) \, dx = a f(y) + b"),
]

_BUDGET = r"a \log x + g \log y + \lambda (w - b x - c y)"
_LIFETIME = r"\sum_{t=0}^{\infty} a^t [u(x_t) + \lambda_t (f(y_t) + (1 - g) y_t - x_t - y_{t+1})]"
_TWO_PERIODS = (
    r"u(x_t) + \lambda_t (f(y_t) + (1 - g) y_t - x_t - y_{t+1})"
    r" + a \lambda_{t+1} (f(y_{t+1}) + (1 - g) y_{t+1} - x_{t+1} - y_{t+2})"
)
_PLAN = tuple(f"{_slope(_TWO_PERIODS, control)} = 0" for control in ("x_t", "y_{t+1}"))

OPTIMIZE = [
    _optimum("Z X^{a} - W X", "X", "W = a Z X^{a - 1}"),
    _optimum("(b - a x) x - g x", "x", r"x = \frac{b - g}{2 a}"),
    _optimum(r"b x - \frac{g}{2} (x - z)^2", "x", "b - g (x - z) = 0"),
    _optimum(r"\log(w - x) + a \log(z x)", "x", r"\frac{1}{w - x} = \frac{a}{x}"),
    _optimum("u(w - x) + a u(z x)", "x", "u'(w - x) = a z u'(z x)"),
    _optimum("z f(x) - (g + h) x", "x", "z f'(x) = g + h"),
    _lagrangian(_BUDGET, "x", r"\frac{a}{x} = b \lambda"),
    _lagrangian(_BUDGET, "y", r"\frac{g}{y} - c \lambda = 0"),
    shape(rf"\mathcal{{L}} = {_LIFETIME}", r"u'(x_t) = \lambda_t", truths=_PLAN, shifts=(0, 1)),
    shape(
        rf"\mathcal{{L}} = {_LIFETIME}",
        r"\lambda_t = a \lambda_{t+1} (f'(y_{t+1}) + 1 - g)",
        truths=_PLAN,
    ),
    shape(
        r"V(x) = \max_{y} \left[u(b x - y) + a V(y)\right]",
        "u'(b x - y) = a V'(y)",
        truths=(f"{_slope('u(b x - y) + a V(y)', 'y')} = 0", "V'(x) = b u'(b x - y)"),
    ),
    shape(
        r"V(x) = \max_{y} \left[u(b x - y) + a V(y)\right]",
        "V'(x) = b u'(b x - y)",
        truths=(f"V'(x) = {_slope('u(b x - y)', 'x')}", "u'(b x - y) = a V'(y)"),
    ),
]

STEADY = [
    _steady("x_t = c + g x_{t-1} + e_t", r"\bar{x} = \frac{c}{1 - g}"),
    _steady("X_{t+1} = (1 - a) X_t + b Y_t", r"a \bar{X} = b \bar{Y}"),
    _steady("y_t = a E_t y_{t+1} + b x_t + c", r"\bar{y} = \frac{b \bar{x} + c}{1 - a}"),
    _steady("X_t^{-g} = a E_t[X_{t+1}^{-g} (Z_{t+1} + 1 - h)]", r"\bar{Z} = \frac{1}{a} - 1 + h"),
    _steady(
        "X_{t+1} = b X_t^{a} + (1 - g) X_t", r"\bar{X} = \left(\frac{b}{g}\right)^{\frac{1}{1 - a}}"
    ),
    _steady("X_{t+1} = f(X_t) - Y_t + (1 - g) X_t", r"\bar{Y} = f(\bar{X}) - g \bar{X}"),
    _steady("Y_t = Z_t + W_t", "X_{t+1} = (1 - g) X_t + W_t", r"\bar{Z} = \bar{Y} - g \bar{X}"),
]

LINEARIZE = [
    _linearized("Y_t = Z_t X_{t-1}^{a}", r"\hat{y}_t = \hat{z}_t + a \hat{x}_{t-1}"),
    _linearized(r"W_t = b \frac{Y_t^{g}}{X_t^m}", r"\hat{w}_t = g \hat{y}_t - m \hat{x}_t"),
    _linearized(
        "Y_t = X_t + b Z_t", r"\bar{Y} \hat{y}_t = \bar{X} \hat{x}_t + b \bar{Z} \hat{z}_t"
    ),
    _linearized(
        "Y_t = X_t + Z_t",
        r"\hat{y}_t = \frac{\bar{X}}{\bar{Y}} \hat{x}_t + \frac{\bar{Z}}{\bar{Y}} \hat{z}_t",
    ),
    _linearized("X_{t+1} = (1 - a) X_t + Z_t", r"\hat{x}_{t+1} = (1 - a) \hat{x}_t + a \hat{z}_t"),
    _linearized(
        "X_t^{-g} = a E_t[Z_{t+1} X_{t+1}^{-g}]",
        r"\hat{x}_t = E_t \hat{x}_{t+1} - \frac{1}{g} E_t \hat{z}_{t+1}",
    ),
    _linearized("Y_t = b f(X_t)", r"\bar{Y} \hat{y}_t = b f'(\bar{X}) \bar{X} \hat{x}_t"),
]
