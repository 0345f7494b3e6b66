"""Signals inside a model.

On Lucas's islands the weight on the local price is a fixed point, since prices move with that weight.
Muth's forecaster filters a whole history, and so has adaptive expectations.
"""

import symrex

ISLANDS = """
title: Lucas's islands
shocks: m, z
assume: b > 0
y_t = b (p_t - E[m_t | p_t])   # an island's supply
y_t = m_t + z_t - p_t          # its demand
"""
MUTH = """
title: Muth's permanent income
shocks: eta, eps
x_t = x_{t-1} + eta_t          # permanent income
y_t = x_t + eps_t              # measured income
xhat_t = E[x_t | y_t, y_{t-1}, ...]
"""
results = [symrex.derive(ISLANDS), symrex.derive(MUTH)]
