"""`check --model` on models from primitives: each true claim is proved, and its slip is wrong."""

import pytest

import symrex

GROWTH = """
maximize: sum_{t=0}^inf beta^t u(c_t)
choose: c_t, k_{t+1}
subject to: c_t + k_{t+1} = f(k_t)
"""
RECURSIVE = "V(k) = max_{c} { u(c) + beta V(k') }\nsubject to: k' = f(k) - c"
CAKE = "V(W) = max_c { log(c) + beta V(W - c) }\nguess: V(W) = A + B log(W)"
LABOR = """
minimize: int_0^1 W_t(j) N_t(j) dj
choose: N_t(j)
subject to: N_t = (int_0^1 N_t(j)^(1 - 1/eta) dj)^(eta/(eta - 1))
"""
NOISE = "shocks: x, n\ns_t = x_t + n_t\na_t = E[x_t | s_t]"
FILTER = "shocks: e, v\nx_t = rho x_{t-1} + e_t\ny_t = x_t + v_t\na_t = E[x_t | y_t, y_{t-1}, ...]"
BANK = """
minimize: E_0 sum_{t=0}^inf beta^t (pi_t^2 + w x_t^2)
choose: pi_t, x_t
subject to: pi_t = beta E_t pi_{t+1} + kappa x_t + eps_t
policy: discretion
"""
LIMIT = """
values: beta = 0.95, R = 1.02, phi = 0.5
maximize: E_0 sum_{t=0}^inf beta^t log(c_t)
choose: c_t, b_t
subject to: c_t + R b_{t-1} = exp(eps_t) + b_t
subject to: b_t <= phi
multiplier: mu_t
"""
ISLAND = "shocks: u, z\np_{i,t} = u_t + z_t\ny_{i,t} = p_{i,t} - E[u_t | p_{i,t}]"
TWO_SIGNALS = """
shocks: x, e1, e2
s1_t = x_t + e1_t
s2_t = x_t + e2_t
a_t = E[x_t | s1_t, s2_t]
"""
HIDDEN = FILTER.replace("a_t", "xhat_t")
SHARES = "minimize: int_0^1 p_j y_j dj\nchoose: y_j\nsubject to: ln Y = int_0^1 ln y_j dj"
VARIETIES = r"""
assume: 0 < \rho < 1
maximize: (\int_0^n q(\omega)^\rho d\omega)^{1/\rho}
choose: q(\omega)
subject to: \int_0^n p(\omega) q(\omega) d\omega = R
"""
TWO_PERIODS = """
values: beta = 0.95, r = 0.04, y = 1, z = 2
maximize: log(c_1) + beta log(c_2)
choose: c_1, c_2, s
subject to: c_1 + s = y
subject to: c_2 = z + (1 + r) s
subject to: s >= 0
"""
PRECISION = r"a_t (1/\sigma_x^2 + 1/\sigma_{e1}^2 + 1/\sigma_{e_2}^2)"
HISTORY = r"y_t, y_{t-1}, \ldots"
CLAIMS = [
    (GROWTH, r"u'(c_t) = \beta u'(c_{t+1}) f'(k_{t+1})", r"u'(c_t) = \beta u'(c_{t+1}) f'(k_t)"),
    (GROWTH, r"f'(\bar k) = 1/\beta", r"f'(\bar k) = \beta"),
    (RECURSIVE, r"u'(c) = \beta u'(c') f'(k')", r"u'(c) = \beta u'(c') f'(k)"),
    (CAKE, r"c = (1 - \beta) W", r"c = \beta W"),
    (CAKE, r"V'(W) = 1/c", r"V'(W) = \beta/c"),
    (LABOR, r"N_t(j) = (W_t(j)/W_t)^{-\eta} N_t", r"N_t(j) = (W_t(j)/W_t)^{\eta} N_t"),
    (LABOR, r"\int_0^1 W_t(j) N_t(j) dj = W_t N_t", r"\int_0^1 W_t(j) N_t(j) dj = N_t/W_t"),
    (
        NOISE,
        r"E[n_t | s_t] = \frac{\sigma_n^2}{\sigma_n^2 + \sigma_x^2} s_t",
        r"E[n_t | s_t] = n_t",
    ),
    (FILTER, rf"E[x_{{t+1}} | {HISTORY}] = \rho a_t", rf"E[x_t | {HISTORY}] = x_t"),
    (BANK, r"w x_t = -\kappa \pi_t", r"w (x_t - x_{t-1}) = -\kappa \pi_t"),
    (LIMIT, r"1/c_t = \beta R E_t[1/c_{t+1}] + \mu_t", r"1/c_t = \beta R E_t[1/c_{t+1}] - \mu_t"),
    (LIMIT, r"1/c_t \geq \beta R E_t[1/c_{t+1}]", r"1/c_t = \beta R E_t[1/c_{t+1}]"),
    (LIMIT, r"\bar c = 1 - (R - 1) \phi", r"\bar c = 1 - R \phi"),
    (
        ISLAND,
        r"y_{i,t} = \sigma_z^2 p_{i,t}/(\sigma_u^2 + \sigma_z^2)",
        r"y_{i,t} = \sigma_u^2 p_{i,t}/(\sigma_u^2 + \sigma_z^2)",
    ),
    (
        TWO_SIGNALS,
        PRECISION + r" = s_{1,t}/\sigma_{e1}^2 + s_{2,t}/\sigma_{e_2}^2",
        PRECISION + r" = s_{2,t}/\sigma_{e1}^2 + s_{1,t}/\sigma_{e_2}^2",
    ),
    (HIDDEN, rf"E[x_{{t+1}} | {HISTORY}] = \rho \hat x_t", r"\hat x_t = \rho \hat x_{t-1} + e_t"),
    (TWO_PERIODS, "c_1 + s = y", "c_1 + s = z"),
    (TWO_PERIODS, "c_2 = z", "c_2 = (1 + r) z"),
    (
        "shocks: x, n; s_t = x_t + n_t",
        "Var(s_t) = sigma_x^2 + sigma_n^2",
        "Var(s_t) = (sigma_x + sigma_n)^2",
    ),
    (SHARES, "int_0^1 p_j y_j dj = p Y", "int_0^1 p_j y_j dj = Y/p"),
    (SHARES, "p_j y_j = p Y", "y_j = p_j Y/p"),
    (
        LABOR.replace("(j)", "(z)").replace("dj", "dz"),
        r"N_t(z) = (W_t/W_t(z))^\eta N_t",
        "N_t(z) = N_t",
    ),
    (LABOR, r"N_{j,t} = (W_{j,t}/W_t)^{-\eta} N_t", r"N_{j,t} = (W_{j,t}/W_t)^{1-\eta} N_t"),
    (
        VARIETIES,
        r"q(\omega_1)/q(\omega_2) = (p(\omega_2)/p(\omega_1))^{1/(1-\rho)}",
        r"q(\omega_1)/q(\omega_2) = (p(\omega_1)/p(\omega_2))^{1/(1-\rho)}",
    ),
]


@pytest.mark.parametrize(("model", "true", "false"), CLAIMS, ids=[claim[1] for claim in CLAIMS])
def test_a_claim_and_its_slip(model, true, false):
    assert symrex.check_claim(true, model=model).lines[0]["verdict"] == "proved"
    assert symrex.check_claim(false, model=model).verdict == "wrong"


def test_a_constraint_is_not_the_definition_of_a_function():
    """Its derivative at rest would give the golden rule."""
    assert symrex.check_claim(r"f'(k^*) = 1", model=GROWTH).verdict != "right"


def test_a_student_may_give_the_sheets_letter_another_meaning():
    work = r"""$$\theta = \frac{\sigma_n^2}{\sigma_n^2 + \sigma_x^2}$$ $$a_t = (1 - \theta) s_t$$"""
    assert [line["verdict"] for line in symrex.check(work, model=NOISE).lines] == [
        "given",
        "proved",
    ]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (r"x_t \geq b E_t y_{t+1}", "proved"),
        (r"x_t \leq b E_t y_{t+1}", "wrong"),
    ],
)
def test_a_bound_on_a_variable_holds_beside_an_expectation(claim, verdict):
    checked = symrex.check_claim(claim, given=["x_t = m_t + b E_t y_{t+1}"], assume=[r"m_t \geq 0"])
    assert checked.lines[-1]["verdict"] == verdict


def test_an_announced_identity_is_no_premise(tmp_path):
    (path := tmp_path / "work.md").write_text("Hence $$(a+b)^2 = a^2 + b^2$$")
    assert symrex.check(path).lines[0]["verdict"] in ("wrong", "undecided")
