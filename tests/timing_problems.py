"""Textbook problems with timing of their own, and responses that were worked out on paper.

Each entry is the model and, for some pairs of a shock and a variable, the start of the response.
"""

from math import sqrt


def small_root(a, b, c):
    return (-b - sqrt(b * b - 4 * a * c)) / (2 * a)


ROTEMBERG = small_root(0.9 * 2, -(1 + 2 + 0.9 * 2), 2)
COMMITMENT = small_root(0.99, -(1 + 0.99 + 0.3**2 / 0.5), 1)
DISCRETION = 0.5 / (0.3**2 + 0.5 * (1 - 0.99 * 0.5))
PHILLIPS = """
values: beta = 0.99, kappa = 0.3, lambda = 0.5, rho = 0.5
subject to: pi_t = beta E_t pi_{t+1} + kappa x_t + u_t
u_t = rho u_{t-1} + eps_t
"""

PROBLEMS = {
    "two-period contract": (
        """values: beta = 0.9, rho = 0.5
        minimize: E_t sum_{k=0}^1 beta^k (x_t - m_{t+k})^2
        choose: x_t
        m_t = rho m_{t-1} + eps_t""",
        {"eps x": [1.45 / 1.9, 0.725 / 1.9]},
    ),
    "adjustment costs, summed over k": (
        """values: beta = 0.9, c = 2
        minimize: E_t sum_{k=0}^inf beta^k ((p_{t+k} - z_{t+k})^2 + c (Delta p_{t+k})^2)
        choose: p_t
        z_t = z_{t-1} + eps_t""",
        {"eps p": [1 - ROTEMBERG, 1 - ROTEMBERG**2]},
    ),
    "discretion": (
        "minimize: pi_t^2 + lambda x_t^2\nchoose: pi_t, x_t" + PHILLIPS,
        {"eps pi": [DISCRETION, DISCRETION / 2]},
    ),
    "discretion over the gap alone": (
        "minimize: pi_t^2 + lambda x_t^2\nchoose: x_t" + PHILLIPS,
        {"eps x": [-0.6 * DISCRETION]},
    ),
    "commitment": (
        "minimize: E_0 sum_{t=0}^inf beta^t (pi_t^2 + lambda x_t^2)\nchoose: pi_t, x_t" + PHILLIPS,
        {"eps x": [-0.6 * COMMITMENT / (1 - COMMITMENT * 0.99 * 0.5)]},
    ),
    "commitment against a surprise supply curve": (
        """values: a = 2, lambda = 0.5, k = 1, beta = 0.9
        minimize: E_0 sum_{t=0}^inf beta^t (lambda (y_t - k)^2 + pi_t^2)
        choose: pi_t
        subject to: y_t = a (pi_t - E_{t-1} pi_t) + eps_t""",
        {"eps pi": [-1 / 3, 0]},
    ),
    "cash on hand": (
        """values: R = 1.25, beta = 0.8, b = 0.1
        maximize: E_0 sum_{t=0}^inf beta^t (c_t - b/2 c_t^2)
        choose: c_t, A_{t+1}
        subject to: A_{t+1} = R (A_t - c_t) + y_{t+1}
        y_t = eps_t""",
        {"eps c": [0.2, 0.2], "eps A": [1, 1]},
    ),
    "inflation targeting with lags": (
        """shocks: eps, eta
        values: a = 0.5, b = 0.8, c = 0.4, beta = 0.9
        minimize: E_t sum_{k=0}^inf beta^k pi_{t+k}^2
        choose: i_t
        subject to: pi_{t+1} = pi_t + a y_t + eps_{t+1}
        subject to: y_{t+1} = b y_t - c i_t + eta_{t+1}""",
        {"eps i": [5], "eta i": [4.5], "eps pi": [1, 1, 0]},
    ),
    "a price set in advance": (
        """values: rho = 0.5
        minimize: E_t (p_{t+1} - m_{t+1})^2
        choose: p_{t+1}
        y_t = m_t - p_t
        m_t = rho m_{t-1} + eps_t""",
        {"eps y": [1, 0, 0]},
    ),
    "supply planted a year ahead": (
        """values: g = 1, b = 2, rho = 0.6
        q_{t+1} = g E_t p_{t+1}
        q_t = d_t - b p_t
        d_t = rho d_{t-1} + eps_t""",
        {"eps p": [0.5, 0.2]},
    ),
    "a realized return": (
        """values: beta = 0.9, rho = 0.5
        R_{t+1} = (P_{t+1} + D_{t+1})/P_t
        1 = beta E_t R_{t+1}
        log(D_t) = rho log(D_{t-1}) + eps_t""",
        {"eps R": [0.1 / 0.55, 0], "eps P": [0.05 / 0.55]},
    ),
    "growth with no E at all": (
        """values: alpha = 0.3, beta = 0.9
        k_{t+1} = A_t k_t^alpha - c_t
        c_{t+1} = beta alpha A_{t+1} k_{t+1}^(alpha - 1) c_t
        log(A_t) = eps_t""",
        {"eps c": [1, 0.3, 0.09]},
    ),
    "the real rate after the fact": (
        """values: phi = 2
        r_{t+1} = i_t - pi_{t+1}
        i_t = phi pi_t + eps_t
        E_t r_{t+1} = 0""",
        {"eps r": [0.5, 0], "eps pi": [-0.5, 0]},
    ),
    "debt under a fiscal rule": (
        """values: r = 0.05, gamma = 0.25
        b_{t+1} = (1 + r) b_t - s_t
        s_t = gamma b_t + eps_t""",
        {"eps s": [1, -0.25, -0.2]},
    ),
    "time to build": (
        """values: delta = 0.1
        k_{t+2} = (1 - delta) k_{t+1} + i_t
        i_t = eps_t""",
        {"eps k": [0, 0, 1, 0.9]},
    ),
    "three ages": (
        """values: cbar = 5
        maximize: -(c1_t - cbar)^2 - E_t (c2_{t+1} - cbar)^2 - E_t (c3_{t+2} - cbar)^2
        choose: c1_t, s1_t, c2_{t+1}, s2_{t+1}, c3_{t+2}
        subject to: c1_t + s1_t = y_t
        subject to: c2_{t+1} + s2_{t+1} = s1_t + y_{t+1}
        subject to: c3_{t+2} = s2_{t+1} + y_{t+2}
        y_t = eps_t""",
        {"eps c1": [1 / 3, 0], "eps c2": [1 / 2, 1 / 3, 0], "eps c3": [1, 1 / 2, 1 / 3, 0]},
    ),
    "a firm with the household's discount factor": (
        """values: alpha = 0.5, beta = 0.9, delta = 0.1
        maximize: E_t sum_{j=0}^inf beta^j (C_{t+j}/C_t)^(-1) (K_{t+j}^alpha - I_{t+j})
        choose: I_t, K_{t+1}
        subject to: K_{t+j+1} = (1 - delta) K_{t+j} + I_{t+j}
        log(C_t) = eps_t""",
        {"eps K": [1 / (0.5 * 0.19), 0]},
    ),
    "a reset price with its demand curve": (
        r"""values: \beta = 0.9, \theta = 0.5, \eta = 4, \rho = 0.6
        maximize: \mathbb{E}_t \sum_{k=0}^\infty (\beta \theta)^k (X_t - W_{t+k}) Y_{t+k}
        choose: X_t
        subject to: Y_{t+k} = X_t^{-\eta} C_{t+k}
        \log W_t = \rho \log W_{t-1} + \epsilon_t
        C_t = 1/W_t""",
        {"epsilon X": [0.55 / 0.73]},
    ),
    "money between generations": (
        """maximize: -n_t^2/2 + E_t c_{t+1}
        choose: n_t, c_{t+1}
        subject to: P_{t+1} c_{t+1} = P_t n_t
        P_t n_t = M_t
        log(M_t) = eps_t""",
        {"eps n": [0.5, 0], "eps c": [-0.5, 1, 0]},
    ),
    "claims on each state": (
        """values: beta = 0.9
        maximize: E_0 sum_{t=0}^inf beta^t (c_t - c_t^2/20)
        choose: c_t, B_{t+1}
        subject to: c_t + beta E_t B_{t+1} = B_t + y_t
        y_t = eps_t""",
        {"eps c": [0, 0], "eps B": [-1, 0]},
    ),
    "a resource constraint": (
        """values: alpha = 0.3, beta = 0.9
        c_t + k_{t+1} = A_t k_t^alpha
        1/c_t = beta E_t[alpha A_{t+1} k_{t+1}^(alpha - 1)/c_{t+1}]
        log(A_t) = eps_t""",
        {"eps c": [1, 0.3]},
    ),
    "a stock that is listed at t": (
        """values: alpha = 0.3, beta = 0.9
        maximize: sum_{t=0}^inf beta^t log(c_t)
        choose: c_t, k_t
        subject to: c_t + k_{t+1} = A_t k_t^alpha
        log(A_t) = eps_t""",
        {"eps c": [1, 0.3]},
    ),
    "assets that are not listed": (
        """values: r = 0.25
        maximize: E_0 sum_{t=0}^inf (c_t - c_t^2/20)/(1 + r)^t
        choose: c_t
        subject to: A_{t+1} = (1 + r) (A_t + y_t - c_t)
        y_t = eps_t""",
        {"eps c": [0.2, 0.2]},
    ),
    "a surprise beside its forecast": (
        """values: rho = 0.5
        u_{t+1} = m_{t+1} - E_t m_{t+1}
        m_t = rho m_{t-1} + eps_t""",
        {"eps u": [1, 0]},
    ),
    "a wage on the left of the budget": (
        """values: beta = 0.5, R = 2
        maximize: log(c1_t) + beta log(c2_{t+1})
        choose: c1_t, s_t
        subject to: w_t = c1_t + s_t
        subject to: c2_{t+1} = R s_t
        log(w_t) = eps_t""",
        {"eps s": [1, 0], "eps c1": [1, 0]},
    ),
}
