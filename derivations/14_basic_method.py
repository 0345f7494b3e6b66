"""The basic method, and policy ineffectiveness.

A feedback rule for money cannot move output, and adds to the variance of prices. Under adaptive
expectations the same rule does move output.
"""

import symrex

ADAPTIVE = """
title: The same economy with adaptive expectations
shocks: eps
values: delta = 0.5, beta = 0.8, mu = 0.4, mbar = 2, ystar = 1
m_t = p_t + y_t
p_t = p^e_t + delta (y_t - ystar)
p^e_t = p^e_{t-1} + mu (p_{t-1} - p^e_{t-1})
m_t = mbar - beta (y_{t-1} - ystar) + eps_t
"""
results = [
    symrex.derive("policy_ineffectiveness", method="basic", show="moments"),
    symrex.derive(ADAPTIVE),
]
