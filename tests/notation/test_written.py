"""The reader of documents, by what it takes to be equal."""

import pytest

import symrex


def last(text):
    return symrex.check(text).lines[-1]


def as_a_step(equation, before=""):
    return last(f"{before}\n$${equation}$$ % symrex: step\n\\end{{document}}")


SAME = {
    "over": r"{a + b \over c} = \frac{a}{c} + \frac{b}{c}",
    "a script is one token": r"\rho_rr_t + bp_t = r_t \rho_r + p_t b",
    "colours and boxes": r"\boxed{\textcolor{red}{a} (b + c)} = a b + {\color{blue} a c}",
    "cancel": r"\frac{\cancel{a} b}{\cancel{a} c} = \frac{b}{c}",
    "a caption": r"\underbrace{a + b}_{\text{the total}} - b = a",
    "a brace as a bracket": r"c - \underbrace{a + b}_{\text{cost}} = c - a - b",
    "a brace as no bracket": r"c - \underbrace{a + b}_{\text{rest}} = c - a + b",
    "a closing tag": r"2 (a + b) = 2 a + 2 b \qquad (IV)",
    "a product is no starred tag": r"\frac{a b}{c d} x = x\,\left(\frac{a}{c} \cdot \frac{b}{d}\right)",
    "a multiple is no numbered tag": r"2 x \sqrt{a} = x\,(2 \sqrt{a})",
    "a decimal comma": r"0,25 \cdot 8 = 2",
    "percent": r"5\% \cdot 200 = 10",
    "dots": r"1 + \beta + \beta^2 + \cdots = \frac{1}{1 - \beta}",
    "dots that end": r"1 + a + a^2 + \dots + a^{n} = \frac{1 - a^{n+1}}{1 - a}",
    "a conditioning bar": r"E[x_{t+1} \mid I_t] + y_t = E_t[x_{t+1} + y_t]",
    "E with no bracket": r"E_t \Delta x_{t+1} = E_t x_{t+1} - x_t",
    "a variance": r"\mathrm{Var}_t(a x_{t+1} + y_t) = a^2 \mathrm{Var}_t(x_{t+1})",
    "a continuum": r"\int_0^1 P_t \, C_t(i) \, di = P_t \int_0^1 C_t(j) \, dj",
    "a sum with no limits": r"\sum_i (a x_i + y_i) = a \sum_i x_i + \sum_i y_i",
    "a slashed derivative": r"d(x^3)/dx = 3 x^2",
    "an unknown function": r"\frac{\partial}{\partial k} u(f(k)) = u'(f(k)) f'(k)",
    "a lag polynomial": r"(1 - a L) x_t = x_t - a x_{t-1}",
    "a transpose": r"(\mathbf{A} \mathbf{B})^\top = \mathbf{B}^\top \mathbf{A}^\top",
    "calligraphic names": r"\mathcal{C}\mathcal{E}^2 = \mathcal{C}\mathcal{E} \cdot \mathcal{C}\mathcal{E}",
    "an unknown command": r"2 \heartsuit{x} - \heartsuit{x} = \heartsuit{x}",
    "an unknown bracket": r"\lfloor x \rfloor (a + 1) = a \lfloor x \rfloor + \lfloor x \rfloor",
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_means_what_people_mean_by_it(form):
    assert as_a_step(SAME[form], r"\begin{document}")["verdict"] == "proved"


DIFFERENT = {
    "matrices do not commute": r"(\mathbf{A} \mathbf{B})^\top = \mathbf{A}^\top \mathbf{B}^\top",
    "a function is no factor": r"u(a + b) + u'(a) = u(a) + u(b) + u'(a)",
    "unknown commands differ": r"\heartsuit{x} = \heartsuit{y}",
    "E is not multiplicative": r"E_t[x_{t+1} y_{t+1}] = E_t[x_{t+1}] E_t[y_{t+1}]",
    "an index matters": r"\int_0^1 P_t(i) C_t(i) \, di = P_t(i) \int_0^1 C_t(j) \, dj",
}


@pytest.mark.parametrize("form", DIFFERENT)
def test_a_form_means_no_more_than_that(form):
    assert as_a_step(DIFFERENT[form], r"\begin{document}")["verdict"] in ("wrong", "undecided")


def test_an_alignment_mark_inside_a_product_does_not_end_it():
    text = r"""\begin{align*} y = 2 \beta &\left( a + b \right) \\ + \beta &\left( c - d \right) \end{align*}
    Hence $$y = \beta (2 a + 2 b + c - d)$$"""
    assert last(text)["verdict"] == "proved"


def test_a_bracket_that_opens_a_breqn_display_is_no_option():
    text = r"Let $x = 2 b$. Then \begin{dmath*} [1 + a] x = 2 b + 2 a b \end{dmath*}"
    assert last(text)["verdict"] == "proved"


def test_an_unread_link_spoils_neither_its_chain_nor_its_symbols():
    text = r"Let $y = a + b$. Then $$y + = 2 = 1 + 1$$ and so $$2 y = 2 a + 2 b$$"
    assert [line["verdict"] for line in symrex.check(text).lines] == [
        "given",
        "unread",
        "proved",
        "proved",
    ]


def test_a_guessed_reading_is_reported():
    line = last(r"Let $y = a / bc$. Then $$y b c = a$$")
    assert line["verdict"] == "proved"
    assert "a/(bc)" in symrex.check(r"Let $y = a / \beta c$.").lines[0]["readings"][0]
