"""Problem sets of any length, from three exercises of twenty relations with one slip each."""

import random
import re

from planting.shapes import random_letters, respelled

RELATIONS_EACH = 20
SLIP = "% slip"

_ASSET = r"""
The price and the dividend obey $$y_t = a E_t y_{t+1} + b x_t$$
and $$x_t = g x_{t-1} + e_t$$ where $e_t$ is white noise.
Leading the dividend by a period gives $$x_{t+1} = g x_t + e_{t+1}$$
so its forecasts are $$E_t x_{t+1} = g x_t$$
and $$E_t x_{t+2} = g E_t x_{t+1} = g^2 x_t$$
Taking expectations of the price, $$E_t y_{t+1} = a E_t y_{t+2} + b E_t x_{t+1}$$
Substituting, $$y_t = a (a E_t y_{t+2} + b g x_t) + b x_t = a^2 E_t y_{t+2} + b (1 + a g) x_t$$
Guess that $$y_t = p x_t$$
Then $$E_t y_{t+1} = p g x_t$$
and so $$p x_t = a p g x_t + b x_t$$
Matching coefficients gives $$p = \frac{b}{1 - a g}$$
Hence $$y_t = \frac{b}{1 - a g} x_t$$
The forecast error is therefore $$y_{t+1} - E_t y_{t+1} = p e_{t+1}$$
Suppose that $$\mathrm{Var}(e_t) = h^2$$
Then $$\mathrm{Var}(x_t) = g^2 \mathrm{Var}(x_{t-1}) + h^2$$
so that $$\mathrm{Var}(x_t) = \frac{h^2}{1 - g^2}$$
Hence $$\mathrm{Var}(y_t) = p^2 \mathrm{Var}(x_t)$$
which gives $$\mathrm{Var}(y_t) = \frac{p^2 h^2}{1 + g^2}$$ % slip
"""

_GROWTH = r"""
Output is given by $$Y_t = Z_t X_t^{a}$$
and capital evolves as $$X_{t+1} = (1 - g) X_t + W_t$$
Assume that saving is $$W_t = h Y_t$$
Substituting, $$X_{t+1} = (1 - g) X_t + h Z_t X_t^{a}$$
Dividing by capital, $$\frac{X_{t+1}}{X_t} = 1 - g + h Z_t X_t^{a - 1}$$
The marginal product is then $$\frac{\partial Y_t}{\partial X_t} = a Z_t X_t^{a - 1} = a \frac{Y_t}{X_t}$$
Taking logs, $$\log Y_t = \log Z_t + a \log X_t$$
In the steady state we get $$g \bar{X} = h \bar{Z} \bar{X}^{a}$$
so $$\bar{X} = \left(\frac{h \bar{Z}}{g}\right)^{\frac{1}{1 - a}}$$
and hence $$\frac{\bar{X}}{\bar{Y}} = \frac{h}{g}$$
Define $$\hat{x}_t = \log X_t - \log \bar{X}$$
and $$\hat{y}_t = \log Y_t - \log \bar{Y}$$
and $$\hat{z}_t = \log Z_t - \log \bar{Z}$$
and $$\hat{w}_t = \log W_t - \log \bar{W}$$
Log-linearizing gives $$\hat{y}_t = \hat{z}_t + a \hat{x}_t$$
and $$\hat{w}_t = \hat{y}_t$$
and $$\hat{x}_{t+1} = (1 - g) \hat{x}_t + g \hat{w}_t$$
Combining them, $$\hat{x}_{t+1} = (1 - g) \hat{x}_t + g (\hat{z}_t + a \hat{x}_t)$$
Collecting terms, $$\hat{x}_{t+1} = (1 - g + a) \hat{x}_t + g \hat{z}_t$$ % slip
"""

_HOUSEHOLD = r"""
The budget is given by $$x + \frac{y}{1 + h} = w$$
Define the Lagrangian $$\mathcal{L} = \log x + a \log y + \lambda (w - x - \frac{y}{1 + h})$$
The first-order conditions are $$\frac{1}{x} = \lambda$$
and $$\frac{a}{y} = \frac{\lambda}{1 + h}$$
Eliminating the multiplier, $$\frac{1}{x} = \frac{a (1 + h)}{y}$$
so $$y = a (1 + h) x$$
The budget becomes $$w = x + \frac{a (1 + h) x}{1 + h} = (1 + a) x$$
Hence $$x = \frac{w}{1 + a}$$
and $$y = \frac{a (1 + h) w}{1 + a}$$
Differentiating, $$\frac{\partial y}{\partial h} = \frac{a w}{1 + a}$$
Define saving as $$z = w - x$$
Then $$z = w - \frac{w}{1 + a} = \frac{a w}{1 + a}$$
Now suppose that $$a = 0.96$$
and $$h = 0.04$$
and $$w = 100$$
Then $$x = 51.02$$
and so $$z = 48.98$$
Finally we get $$y = \frac{a (1 - h) w}{1 + a}$$ % slip
"""


def _exercise(text, rng):
    letters = random_letters(rng)
    return re.sub(r"\$+[^$]+\$+", lambda match: respelled(match[0], letters), text)


def problem_set(relations, seed=0):
    """Each seed gives other letters, so that no run is served from the caches of an earlier one."""
    rng = random.Random(seed)
    texts = (_ASSET, _GROWTH, _HOUSEHOLD)
    return "\n".join(
        f"\\section{{Exercise {n + 1}}}{_exercise(texts[n % len(texts)], rng)}"
        for n in range(relations // RELATIONS_EACH)
    )


def long_derivation(relations, seed=0):
    """Forward iteration with no section to end a scope, so that every earlier line stays in view."""
    steps = []
    for n in range(1, relations):
        steps += [
            f"E_t x_{{t+{n}}} = g^{{{n}}} x_t",
            f"E_t y_{{t+{n}}} = a E_t y_{{t+{n + 1}}} + b g^{{{n}}} x_t",
            f"y_t = a^{{{n + 1}}} E_t y_{{t+{n + 1}}} + b \\frac{{1 - (a g)^{{{n + 1}}}}}{{1 - a g}} x_t",
        ]
    lines = [
        "Suppose $$y_t = a E_t y_{t+1} + b x_t$$",
        "and $$x_t = g x_{t-1} + e_t$$ where $e_t$ is white noise.",
        *(f"Then $${step}$$" for step in steps[: relations - 3]),
        f"Then $$y_t = a E_t y_{{t+1}} - b x_t$$ {SLIP}",
    ]
    return _exercise("\n".join(lines), random.Random(seed))
