"""Present-value models.

Asset prices, Cagan's money demand, a monopolist and permanent income all reduce to the same
forward-looking equation. With an autoregressive driver the solution is itself an autoregression.
"""

import symrex

ASSET = """
title: An asset price
exogenous: d
assume: r > 0
E_t p_{t+1} - p_t + d_t = r p_t
"""
CAGAN = """
title: Cagan's money demand
exogenous: m
assume: alpha > 0
m_t - p_t = -alpha (E_t p_{t+1} - p_t)
"""
MONOPOLIST = """
title: A monopolist's first-order condition
exogenous: c
values: alpha = 2, beta = 1, gamma = 0.5
alpha - 2 beta y_t - gamma E_t y_{t+1} - c_t = 0
"""
INCOME = """
title: Permanent income with growth
values: gamma = 0.05, beta = 0.95, g = 0.02
c_t = gamma sum_{k=0}^inf beta^k E_t y_{t+k}
y_t = (1 + g) y_{t-1} + eps_t
"""
REDUCED = """
title: The solution as an autoregression
assume: 0 < a < 1, 0 < rho < 1
y_t = x_t + a E_t y_{t+1}
x_t = rho x_{t-1} + eps_t
"""
results = [
    *map(symrex.derive, (ASSET, CAGAN, MONOPOLIST, INCOME)),
    symrex.derive(REDUCED, show="arma", brief=True),
]
