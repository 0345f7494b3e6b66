"""The Lucas critique.

A reduced form depends on the policy rule. Keeping the old one biases the forecast, by a factor of
about 32 for a tax cut that lasts one period.
"""

import symrex

MONEY = """
title: A more persistent money supply
assume: 0 < a < 1, 0 < rho < 1
values: a = 0.8, b = 1, rho = 0.5
y_t = a E_t y_{t+1} + b x_t
x_t = rho x_{t-1} + eps_t
"""
TAX_CUT = """
title: A temporary tax cut
values: gamma = 0.05, beta = 0.95, g = 0.02
c_t = gamma sum_{k=0}^inf beta^k E_t y_{t+k}
y_t = (1 + g) y_{t-1} + eps_t
"""
results = [
    symrex.derive(MONEY, change={"rho": 0.9}, brief=True),
    symrex.derive(TAX_CUT, change={"g": -1}, brief=True),
]
