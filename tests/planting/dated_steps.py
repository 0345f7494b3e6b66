"""Steps that move dates: expectations, iteration and sums, guesses, moments and solutions."""

from functools import partial

from planting.shapes import shape

LAW = "x_t = g x_{t-1} + e_t"
FORWARD = "y_t = a E_t y_{t+1} + b x_t"
STABLE = ("0 < a < 1", "0 < g < 1")
NEAR = (-1, 0, 1)
VARIANCE = r"\mathrm{Var}(e_t) = h^2"


def _forecast(rng):
    n = rng.randint(2, 4)
    return shape(LAW, f"E_t x_{{t+{n}}} = g^{n} x_t", shifts=tuple(range(n + 1)))


def _backward(rng):
    n = rng.randint(2, 4)
    written = " + ".join(["z_t", "g z_{t-1}", *(f"g^{j} z_{{t-{j}}}" for j in range(2, n))])
    past = rng.choice((f"({written})", rf"\sum_{{j=0}}^{{{n - 1}}} g^j z_{{t-j}}"))
    step = f"x_t = g^{n} x_{{t-{n}}} + b {past}"
    return shape("x_t = g x_{t-1} + b z_t", step, shifts=tuple(range(-n, 2)))


SHIFT = [
    _forecast,
    shape(
        "y_t = a y_{t-1} + b x_t - c z_{t-2}",
        "y_{t+1} = a y_t + b x_{t+1} - c z_{t-1}",
        shifts=NEAR,
    ),
    shape(
        "X_{t+1} = (1 - a) X_t + b Y_t^{g}", "X_t = (1 - a) X_{t-1} + b Y_{t-1}^{g}", shifts=NEAR
    ),
    shape(FORWARD, "y_{t+1} = a E_{t+1} y_{t+2} + b x_{t+1}", shifts=(0, 1)),
    shape(FORWARD, "E_t y_{t+1} = a E_t y_{t+2} + b E_t x_{t+1}", shifts=(0, 1)),
    shape("x_t = c + g x_{t-1} + b e_t", "E_t x_{t+1} = c + g x_t", shifts=(0, 1)),
    shape("x_t = g x_{t-1} + b e_t", "x_{t+1} - E_t x_{t+1} = b e_{t+1}", shifts=(0, 1)),
    shape("x_t = e_t + a e_{t-1} + b e_{t-2}", "E_t x_{t+1} = a e_t + b e_{t-1}", shifts=(0, 1)),
    shape("E_t[a x_t y_{t+1} + b z_t] = a x_t E_t y_{t+1} + b z_t"),
    shape("E_t[a E_{t+1} y_{t+2} - b x_{t+1}] = a E_t y_{t+2} - b E_t x_{t+1}"),
    shape(r"1 = E_t[a Z_{t+1} X_{t+1}^{-g} X_t^{g}]", "X_t^{-g} = a E_t[Z_{t+1} X_{t+1}^{-g}]"),
    shape(
        "u'(x_t) = a E_t[z_{t+1} u'(x_{t+1})]",
        "u'(x_{t-1}) = a E_{t-1}[z_t u'(x_t)]",
        shifts=(-1, 0),
    ),
]

ITERATE = [
    _backward,
    _backward,
    shape(FORWARD, "y_t = a^2 E_t y_{t+2} + a b E_t x_{t+1} + b x_t", shifts=(0, 1)),
    shape(
        "x_t = g x_{t-1} + b",
        r"x_t = g^t x_0 + b \frac{1 - g^t}{1 - g}",
        shifts=tuple(range(-5, 2)),
    ),
    shape(r"\sum_{j=0}^{\infty} b (a g)^j x_t = \frac{b}{1 - a g} x_t", bounds=STABLE),
    shape(r"\sum_{j=1}^{\infty} b a^j = \frac{a b}{1 - a}", bounds=STABLE[:1]),
    shape(r"\sum_{j=0}^{\infty} \frac{b}{(1 + h)^j} = b \frac{1 + h}{h}", bounds=("h > 0",)),
    shape(r"\sum_{j=0}^{T} b a^j = b \frac{1 - a^{T + 1}}{1 - a}"),
    shape(
        r"\sum_{j=0}^{\infty} a^j x_{t+j} = x_t + a \sum_{j=0}^{\infty} a^j x_{t+j+1}",
        bounds=STABLE[:1],
    ),
    shape(r"\sum_{j=1}^{T} (a x_j - b y_j) = a \sum_{j=1}^{T} x_j - b \sum_{j=1}^{T} y_j"),
    shape(
        FORWARD,
        r"\lim_{j \to \infty} a^j E_t y_{t+j} = 0",
        r"y_t = b \sum_{j=0}^{\infty} a^j E_t x_{t+j}",
        truths=(r"y_t = b x_t + b \sum_{j=1}^{\infty} a^j E_t x_{t+j}",),
        bounds=STABLE[:1],
    ),
    shape(r"\int_0^1 (a X_t(i) + b Z_t) \, di = a \int_0^1 X_t(i) \, di + b Z_t"),
    shape(r"\int_0^{y} (a x^m + b) \, dx = \frac{a y^{m + 1}}{m + 1} + b y"),
    shape(r"\int_0^{\infty} b \exp(-(a + g) s) \, ds = \frac{b}{a + g}", bounds=("a > 0", "g > 0")),
    shape(
        r"Y_t = \int_0^1 X_t(i)^{a} \, di",
        r"\int_0^1 b Z_t X_t(i)^{a} \, di = b Z_t Y_t",
    ),
]

_ONE_STATE = ("y_t = p x_t", "p = a g p + b")
_CONSTANT = ("y_t = q + p x_t", "p = a g p + b", "q = a q + c")
_WITH_CONSTANT = "y_t = c + a E_t y_{t+1} + b x_t"
_LAGGED = ("y_t = a E_t y_{t+1} + h y_{t-1} + b e_t", "y_t = p y_{t-1} + q e_t")
_ROOT = ("p = a p^2 + h", "q = a p q + b")
_guessed = partial(shape, has_guess=True)

MATCH = [
    _guessed(FORWARD, LAW, _ONE_STATE[0], "p = a g p + b", truths=_ONE_STATE),
    _guessed(FORWARD, LAW, _ONE_STATE[0], r"p = \frac{b}{1 - a g}", truths=_ONE_STATE),
    _guessed(_WITH_CONSTANT, LAW, _CONSTANT[0], r"q = \frac{c}{1 - a}", truths=_CONSTANT),
    _guessed(_WITH_CONSTANT, LAW, _CONSTANT[0], "(1 - a g) p = b", truths=_CONSTANT),
    _guessed(_LAGGED[0], _LAGGED[1], "a p^2 - p + h = 0", truths=_ROOT),
    _guessed(_LAGGED[0], _LAGGED[1], r"q = \frac{b}{1 - a p}", truths=_ROOT),
    shape(
        "p x_t + q z_t = (a p + b) x_t + (g q - c p) z_t",
        r"q = -\frac{c p}{1 - g}",
        truths=("p = a p + b", "q = g q - c p"),
    ),
]

_AVERAGE = "x_t = b e_t + a e_{t-1}"

MOMENTS = [
    shape(_AVERAGE, VARIANCE, r"\mathrm{Var}(x_t) = (b^2 + a^2) h^2"),
    shape(_AVERAGE, VARIANCE, r"\mathrm{Cov}(x_t, x_{t-1}) = a b h^2", shifts=(-1, 0)),
    shape("x_t = c + b e_t - a e_{t-1}", "E[x_t] = c"),
    shape("y = a x + b", r"\mathrm{Var}(y) = a^2 \mathrm{Var}(x)"),
    shape(
        r"\mathrm{Var}(a x - b y) = a^2 \mathrm{Var}(x) + b^2 \mathrm{Var}(y) - 2 a b \mathrm{Cov}(x, y)"
    ),
    shape(
        r"E_t[a x_{t+1} y_{t+1}] = a E_t[x_{t+1}] E_t[y_{t+1}] + a \mathrm{Cov}_t(x_{t+1}, y_{t+1})"
    ),
    shape(
        "x_t = g x_{t-1} + b e_t",
        r"\mathrm{Var}_t(x_{t+1}) = b^2 \mathrm{Var}_t(e_{t+1})",
        shifts=(0, 1),
    ),
    # No short moving average obeys this law, so the world is given its second moments.
    shape(
        "x_t = g x_{t-1} + b e_t",
        VARIANCE,
        r"\mathrm{Var}(x_t) = \frac{b^2 h^2}{1 - g^2}",
        truths=(VARIANCE, r"\mathrm{Var}(x_t) = g^2 \mathrm{Var}(x_{t-1}) + b^2 h^2"),
        bounds=STABLE[1:],
    ),
    shape(
        r"e_{t+1} \sim N(0, h^2)",
        r"E_t \exp(g x_t + a e_{t+1}) = \exp(g x_t + \frac{1}{2} a^2 h^2)",
        truths=("E_t[e_{t+1}^2] = h^2",),
    ),
]

_SOLVED = {"shifts": (0, 1), "bounds": STABLE}

SOLVE = [
    shape(FORWARD, LAW, r"y_t = \frac{b}{1 - a g} x_t", truths=(LAW, *_ONE_STATE), **_SOLVED),
    shape(
        FORWARD,
        LAW,
        r"y_t = \frac{b g}{1 - a g} x_{t-1} + \frac{b}{1 - a g} e_t",
        truths=(LAW, *_ONE_STATE),
        **_SOLVED,
    ),
    shape(
        _WITH_CONSTANT,
        LAW,
        r"y_t = \frac{c}{1 - a} + \frac{b}{1 - a g} x_t",
        truths=(LAW, *_CONSTANT),
        **_SOLVED,
    ),
    shape(
        FORWARD,
        LAW,
        "z_t = c y_t - h x_t",
        r"z_t = \left(\frac{b c}{1 - a g} - h\right) x_t",
        truths=(LAW, "z_t = c y_t - h x_t", *_ONE_STATE),
        **_SOLVED,
    ),
    shape(
        "y_t = a E_t y_{t+1} + b x_t",
        "x_t = e_t + g e_{t-1}",
        "y_t = b (1 + a g) e_t + b g e_{t-1}",
        truths=("x_t = e_t + g e_{t-1}", "y_t = b x_t + a b E_t x_{t+1}"),
        **_SOLVED,
    ),
]
