"""What a verdict needs. Each case is a way in which a false one could come about."""

import pytest

import symrex
from symrex.checking import deciding
from symrex.checking.wording import FAULT

AR = r"x_t = \rho x_{t-1} + \epsilon_t"


@pytest.mark.parametrize(
    ("claim", "given", "assume"),
    [
        (r"\sum_{k=0}^\infty (1 + r)^k = -1/r", [], ["r > 0"]),
        (r"2^2 = 5", [], []),
        (r"x = 0.9", ["x = a^2", "a = 0.9"], []),
        (r"a x > a y", [], ["x > y", "a < 0"]),
        (r"x_{t+1} = \rho x_t", [AR], []),
        (r"y_{t-1} = a y_t", ["y_t = a E_t y_{t+1}"], []),
        (r"E_t[x_{t+1}^2] = \rho^2 x_t^2", [AR], []),
        (r"\sqrt{a^2} = a", [], ["a < 0"]),
    ],
)
def test_a_false_claim_is_wrong(claim, given, assume):
    assert symrex.check_claim(claim, given=given, assume=assume).verdict == "wrong"


def verdict(text):
    return symrex.check(text).lines[-1]["verdict"]


RIGHT = {
    "rounding": r"Let $a = 0.96$. Then $$1/a = 1.04$$",
    "a second moment": rf"Let $${AR}$$ Then $$E_t[x_{{t+1}}^2] = \rho^2 x_t^2 + \sigma_\epsilon^2$$",
    "the lognormal formula": r"""Let $$z_t = m + s \epsilon_t$$ with a standard normal shock, and
        $$q = E_t[\exp(-a z_{t+1})]$$ Then $$\log q = -a m + \frac{a^2 s^2 \sigma_\epsilon^2}{2}$$""",
    "an undated E": rf"Let $${AR}$$ Then $$E[x_{{t+1}}] = \rho x_t$$",
    "an approximation": r"Then $$\log(1 + r_t) \approx r_t$$",
    "growth rates": r"""Let $$Y(t) = K(t)^b A(t)$$ Then
        $$\frac{\dot Y(t)}{Y(t)} = b \frac{\dot K(t)}{K(t)} + \frac{\dot A(t)}{A(t)}$$""",
    "a firm in square brackets": r"""Let $$P_t = \int_0^1 P_t[m] dm$$ So
        $$1 = \int_0^1 P_t[m]/P_t dm$$""",
    "new symbols on both sides": r"So $$Var(a x - y) = a^2 Var(x) + Var(y) - 2 a Cov(x, y)$$",
    "a bound above one": r"Let $p > 0$ and $$p c + 1 + d \le k$$ So $$c \le (k - 1 - d)/p$$",
    "the chain rule": r"""Let $$v(x) = g(c, x)$$ Then
        $$v'(x) = \frac{\partial}{\partial x} g(c, x)$$""",
}


@pytest.mark.parametrize("kind", RIGHT)
def test_a_right_line_is_proved(kind):
    assert verdict(RIGHT[kind]) == "proved"


@pytest.mark.parametrize("sign", [">", r"\ge"])
def test_an_inequality_that_turns_round_is_wrong(sign):
    text = rf"Let $p > 0$ and $$p c + d {sign} k$$ Hence $$(k - d)/p {sign} c$$"
    assert verdict(text) == "wrong"


def test_sign_assumptions_do_not_count_as_lines_of_support():
    text = r"""Let $p > 0$, $q > 0$, $w > 0$ and $z > 0$. We need $$z p < w q (p + q)$$
        that is, $$z < \frac{w (p + q)}{p}$$"""
    assert verdict(text) == "wrong"


@pytest.mark.parametrize(("power", "expected"), [(25, "proved"), (24, "wrong")])
def test_a_high_power_of_a_small_parameter_is_not_zero(power, expected):
    text = rf"""$$p_t = \beta^{{24}} q_t + \frac{{1 - (\beta \rho)^{{24}}}}{{1 - \beta \rho}} x_t$$
        and $$q_t = \beta w_t + \rho^{{24}} x_t$$ Hence
        $$p_t = \beta^{{{power}}} w_t + \frac{{1 - (\beta \rho)^{{25}}}}{{1 - \beta \rho}} x_t$$"""
    assert verdict(text) == expected


NOT_PROVED = {
    "an index below its range": r"""Let $$p_t = m + \sum_{i=0}^\infty a_i e_{t-i}$$
        $$a_0 = \frac{d}{1 + d}$$ $$a_i = 0, \quad i \geq 1$$ Hence $$a_0 = 0$$""",
    "a sum that starts below the range": r"""Let $$p_t = m_t + \sum_{i=0}^\infty w_i x_{t-i}$$
        $$w_i = r^i, \quad i \geq 1$$ Hence $$p_t = m_t + \sum_{i=0}^\infty r^i x_{t-i}$$""",
    "a deviation cancelled in the steady state": r"""Let $$\hat{k}_{t+1} = \rho \hat{k}_t + e_t$$
        and $$a \hat{k}_t = (b + c \rho^2) \hat{k}_t$$ Hence $$a = b + c$$""",
    "a Phillips curve is no profit": r"""Let
        $$\pi_t = \theta E_t \pi_{t+1} + (1 - \theta) \pi_{t-1} + \kappa x_t$$
        Hence $$E_t \pi_{t+1} = \pi_{t-1}$$""",
    "one root twice": r"""Let $$a \mu^2 - \mu + b = 0$$ so
        $$\mu_1 = \frac{1 - \sqrt{1 - 4 a b}}{2 a}$$ $$\mu_2 = \frac{1 - \sqrt{1 - 4 a b}}{2 a}$$""",
}


@pytest.mark.parametrize("name", NOT_PROVED)
def test_a_line_is_not_used_beyond_what_it_says(name):
    assert verdict(NOT_PROVED[name]) != "proved"


def test_a_right_line_is_not_blamed_for_an_undecided_one():
    text = r"""Let $$V_t = y_t + \beta E_t V_{t+1}$$ and $$y_{t+1} = (1 + g) y_t + e_{t+1}$$
        Guess $$V_t = \psi y_t$$ Then $$\psi y_t = [-1 + \beta (1 + g) \psi] y_t$$ % symrex: step
        Matching, $$\psi = 1 + \beta (1 + g) \psi$$"""
    assert [line["verdict"] for line in symrex.check(text).lines[-2:]] == ["undecided", "proved"]


NO_SLIP = {
    "cases in a list": r"""If $j = 0$, set $$P(i, j) = F(x_j + s)$$ If $j = n$, set
        $$P(i, j) = 1 - F(x_j - s)$$ Otherwise, set $$P(i, j) = F(x_j + s) - F(x_j - s)$$""",
    "market clearing": r"Let $$q^d_t = a - b p_t$$ $$q^s_t = c + d p_t$$ Then $$q^d_t = q^s_t$$",
    "a normalization": r"Let $$p + 2 q = 3 p$$ We also have $$p + q = 1$$",
    "the other country": r"Let $$C_2 = \beta (1 + r) C_1$$ and so $$C_2^* = \beta (1 + r) C_1^*$$",
    "a new example": r"""Let $$\beta = 0.8$$ and $$\beta (1 + r) = 1$$ so $$r = 0.25$$
        Now $$\beta = 0.5$$ Then $$r = 1$$""",
    "a numeraire": r"""Let $$w_t = p_t \alpha A_t L_t^{\alpha - 1}$$ With $p_t = 1$ in each period,
        we get $$w_1 = \alpha A_1 L_1^{\alpha - 1}$$""",
    "a constant in logs": r"""Let $$1 = \beta R_t \frac{C_t}{C_{t+1}}$$ Taking logs,
        $$0 = \log \beta + r_t + c_t - c_{t+1}$$""",
    "a constant of integration": r"""So $$\ln c = \int (r - \rho) \, dt = (r - \rho) t + \ln c_0$$""",
    "an integral with no ends": r"""Let $$\dot c(t) = g c(t)$$ So
        $$\ln c = \int (g - h) \, dt = (g - h) t + \ln c_0$$""",
    "a slope under a sum": r"""Let $$\frac{\partial}{\partial z_t} E_t x_{t+s} = a^s$$ So
        $$\sum_{s=0}^\infty b^s \frac{\partial}{\partial z_t} E_t x_{t+s} = \frac{1}{1 - a b}$$""",
    "bounds side by side": r"We need $$1 + a + b > 0, \qquad 1 - a + b > 0$$",
    "a richer model": r"""Let $$y_t = c_t + i_t$$ Suppose instead that $$y_t = c_t + i_t + g_t$$""",
    "a steady state in passing": r"""Let $$k_{t+1} = (1 - \delta) k_t + i_t$$ where $i = \delta k$""",
}


@pytest.mark.parametrize("kind", NO_SLIP)
def test_a_line_that_may_be_right_is_not_wrong(kind):
    assert symrex.check(NO_SLIP[kind]).first_wrong_line is None


NO_PROOF = {
    "rival laws make a variable zero": r"""Let $$x_t = a y_t$$ and $$x_t = b y_t$$
        and $$z_t = x_t + w_t$$ Then $$z_t = 7 x_t + w_t$$""",
    "a special case hides a sign": r"""Let $$r = \rho$$ Suppose $$e^{-\rho T} m = e^{-r T} n$$
        Then $$m = e^{(r - \rho) T} n$$""",
    "no exponent is chosen": r"""Define $$\mathcal{L} = R K + W N + \mu (Y - K^\alpha N^{1-\alpha})$$
        Then $$W = \mu (1 - \alpha) \left(\frac{K}{N}\right)^{1 - \alpha}$$""",
    "a variance is not zero": r"Let $$y = a w + b$$ Then $$\mathrm{Var}(y) = a^2 \mathrm{Var}(y)$$",
    "no price is chosen": r"""Define
        $$\mathcal{L} = \log c + \beta \log d + \lambda \left(w + \frac{y - d}{1 + r} - c\right)$$
        Then $$d = y$$""",
}


@pytest.mark.parametrize("kind", NO_PROOF)
def test_a_line_that_holds_only_by_accident_is_not_proved(kind):
    assert verdict(NO_PROOF[kind]) != "proved"


def test_a_step_with_no_support_is_undecided_and_not_given():
    text = r"Let $$y = a k + b n$$ Hence $$y k = n^3 - a b$$"
    assert verdict(text) == "undecided"


def test_a_side_condition_is_reported():
    line = symrex.check(r"Then $$\sum_{j=0}^\infty a^j = \frac{1}{1 - a}$$").lines[-1]
    assert line["conditions"] == [r"Provided that $\left|a\right|$ is below 1."]


def test_a_fault_on_one_line_costs_only_that_line(monkeypatch):
    def find(task, *moves):
        if task.statement.place.line == 2:
            raise KeyError
        return original(task, *moves)

    original = deciding.find
    monkeypatch.setattr(deciding, "find", find)
    lines = symrex.check("Let $$y = a + b$$\nSo $$y - a = b$$\nSo $$2 y = 2 a + 2 b$$").lines
    assert [line["verdict"] for line in lines] == ["given", "undecided", "proved"]
    assert lines[1]["reason"].endswith(FAULT)


def test_a_formula_and_its_digits_do_not_prove_a_false_moment():
    sheet = symrex.derive(
        "assume: a > 1, 0 < rho < 1; values: a = 1.8, b = 1, rho = 0.95\n"
        "y_t = a E_t y_{t+1} + b x_t; x_t = rho x_{t-1} + eps_t",
        method="backward",
        show="moments",
    ).to_latex()
    right = r"(x_t,y_{t-1}) &= \rho \operatorname{Cov}"
    number = next(n for n, line in enumerate(sheet.splitlines(), 1) if right in line)
    report = symrex.check(sheet.replace(right, right.replace(r"\rho ", "")))
    assert [line["verdict"] for line in report.lines if line["line"] == number] != ["proved"]
