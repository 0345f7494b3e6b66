"""Each move proves a right step by name, and catches one slip in it."""

from typing import NamedTuple

import pytest

import symrex


class Step(NamedTuple):
    before: str
    line: str
    old: str  # the slip replaces this
    new: str


AR = r"Suppose $$x_t = \rho x_{t-1} + \epsilon_t$$"
STEPS = {
    "identity": Step(
        "", r"(a + b)^2 - b^2 = a^2 + 2 a b + 0 = a (a + 2 b)", "a + 2 b)", "a - 2 b)"
    ),
    "rearrange": Step(
        r"Suppose $$c^{-\sigma} w = \chi n^{\phi}$$",
        r"n = \left(\frac{w}{\chi c^{\sigma}}\right)^{1/\phi}",
        r"c^{\sigma}",
        r"c^{-\sigma}",
    ),
    "shift": Step(AR, r"x_{t+2} = \rho^2 x_t + \rho \epsilon_{t+1} + \epsilon_{t+2}", "^2", ""),
    "expect": Step(AR, r"E_t x_{t+3} = \rho^3 x_t", "^3", "^2"),
    "iterate": Step(
        r"Suppose $$q_t = d_t + \beta E_t q_{t+1}$$",
        r"q_t = \sum_{j=0}^\infty \beta^j E_t d_{t+j}",
        "j=0",
        "j=1",
    ),
    "differentiate": Step(
        r"Let $$Y = A K^\alpha N^{1-\alpha}$$",
        r"\frac{\partial Y}{\partial N} = (1 - \alpha) A K^\alpha N^{-\alpha}",
        r"N^{-\alpha}",
        r"N^{\alpha}",
    ),
    "optimize": Step(
        r"Consider $$V(a) = \max_{a'} \{ u(R a - a') + \beta V(a') \}$$",
        r"u'(R a - a') = \beta V'(a')",
        r"\beta ",
        "",
    ),
    "steady state": Step(
        r"Suppose $$K_{t+1} = (1 - \delta) K_t + s K_t^\alpha$$",
        r"\bar K = \left(\frac{s}{\delta}\right)^{\frac{1}{1 - \alpha}}",
        r"1 - \alpha",
        r"1 + \alpha",
    ),
    "linearize": Step(
        r"Suppose $$Y_t = C_t + G_t$$",
        r"\hat y_t = \frac{\bar C}{\bar Y} \hat c_t + \frac{\bar G}{\bar Y} \hat g_t",
        r"\frac{\bar G}{\bar Y} ",
        "",
    ),
    "match": Step(
        rf"{AR} and $$q_t = x_t + \beta E_t q_{{t+1}}$$ Guess $$q_t = \psi x_t$$",
        r"\psi = 1 + \beta \rho \psi",
        "1 +",
        "1 -",
    ),
    "moments": Step(
        AR, r"\mathrm{Var}(x_t) = \frac{\sigma_\epsilon^2}{1 - \rho^2}", r"\rho^2", r"\rho"
    ),
    "order": Step(
        r"Let $0 < \beta < 1$ and $r > 0$. Define $$m = \frac{1 - \beta}{1 + r}$$",
        r"m = \frac{1}{1 + r} - \frac{\beta}{1 + r} > 0",
        "> 0",
        "< 0",
    ),
    "solve": Step(
        rf"{AR} and $$y_t = a E_t y_{{t+1}} + z_t$$ and $$z_t = b x_t - c y_t$$ with $0 < a < 1$, $c > 0$.",
        r"\mathrm{Var}(y_t) = \frac{b^2}{(1 + c - a \rho)^2} \mathrm{Var}(x_t)",
        "1 + c",
        "1 - c",
    ),
}


def judged(step, line):
    return symrex.check(f"{step.before}\nHence $${line}$$").lines[-1]


@pytest.mark.parametrize("move", STEPS)
def test_a_right_step_is_proved_by_its_move(move):
    line = judged(STEPS[move], STEPS[move].line)
    assert line["verdict"] == "proved"
    assert move in line["moves"]


@pytest.mark.parametrize("move", STEPS)
def test_a_slip_is_wrong_and_its_correction_is_right(move):
    step = STEPS[move]
    assert step.old in step.line
    line = judged(step, step.line.replace(step.old, step.new, 1))
    assert line["verdict"] == "wrong"
    assert line["witness"]
    assert judged(step, line["slip"]["correction"])["verdict"] == "proved"


@pytest.mark.parametrize("words", ["Por lo tanto", "したがって", ""])
def test_no_proof_depends_on_an_english_word(words):
    text = rf"$$c + s = w$$ {words} $$d = (1 + r) s$$ {words} $$c + \frac{{d}}{{1 + r}} = w$$"
    assert symrex.check(text).lines[-1]["verdict"] == "proved"
    assert symrex.check(text.replace(r"c + \frac", r"c - \frac")).lines[-1]["verdict"] == "wrong"


def test_a_proof_names_only_the_lines_that_it_needs():
    text = "Let $$a = b + c$$\nand $$x = 2 y$$\nand $$c = 3 d$$\nThen $$a = b + 3 d$$"
    line = symrex.check(text).lines[-1]
    assert (line["from"], line["support"]) == ([1, 3], [0, 2])


def test_a_guess_in_a_later_section_leaves_the_model_standing():
    text = r"""\section{Model} $$y_t = a E_t y_{t+1} + b y_{t-1}$$
    \section{Guess} Guess $$y_t = \psi y_{t-1}$$
    \section{Matching} Hence $$\psi = a \psi^2 + b$$"""
    assert symrex.check(text).lines[-1]["verdict"] == "proved"


def test_an_impulse_is_followed_through_numbered_dates():
    text = (
        r"Let $$k_t = a k_{t-1} + b e_t$$ $$k_{-1} = 0$$ $$e_0 = 1$$ $$e_1 = 0$$ Then $$k_1 = a b$$"
    )
    assert symrex.check(text).lines[-1]["verdict"] == "proved"


def test_a_sum_is_written_out_once_its_end_has_a_value():
    text = r"Let $$N = 2$$ and $$\sum_{s=1}^{N} q_s = 1$$ Then $$q_1 + q_2 = 1$$"
    assert symrex.check(text).lines[-1]["verdict"] == "proved"


def test_a_usual_definition_is_named_as_a_condition():
    text = r"Let $i_t = r + \pi_t$ and $$p_t = (1 - a) p_{t-1} + a x_t$$ Then $$\pi_t = a (x_t - p_{t-1})$$"
    line = symrex.check(text).lines[-1]
    assert line["verdict"] == "proved"
    assert line["conditions"] == [r"Provided that $\pi_t$ is $p_t - p_{t-1}$."]


def test_the_constraint_supplies_the_multiplier_of_a_total_derivative():
    text = r"""$$\max_{c_t, b_{t+1}} U = \sum_{t=0}^\infty \beta^t u(c_t)$$
    subject to $$b_{t+1} = R b_t - c_t$$
    Then $$\frac{\partial U}{\partial b_{t+1}} = -\beta^t u'(c_t) + \beta^{t+1} R u'(c_{t+1})$$"""
    assert symrex.check(text).lines[-1]["verdict"] == "proved"


@pytest.mark.parametrize(
    "text",
    [
        r"Let $$Y = (a K^\rho + N^\rho)^{1/\rho}$$ So $$\rho \log Y = \log(a K^\rho + N^\rho)$$",
        r"""Let $$u''(c) = -\sigma c^{-\sigma - 1}$$
        So $$\frac{1}{u''(c_2)} = -\frac{c_2^{\sigma + 1}}{\sigma}$$""",
        r"""$$\max_{s} u(w - s) + \beta u(R s)$$
        So $$\frac{du}{dc}(w - s) = \beta R \frac{du}{dc}(R s)$$""",
        r"""Let $$\mathcal{L} = \sum_{t=0}^\infty \beta^t [u(c_t) + \lambda_t (R a_t - c_t - a_{t+1})]$$
        So $$\frac{\partial \mathcal{L}}{\partial c_t} = u'(c_t) - \lambda_t = 0$$""",
        r"""Let $$q_t = a + b k_t$$ and $$q_t = m + n (a + k_t)$$
        So $$a + b k_t = m + n a + n k_t$$ and hence $$a = m + n a$$""",
    ],
)
def test_every_step_is_proved(text):
    assert {line["verdict"] for line in symrex.check(text).lines} == {"given", "proved"}
