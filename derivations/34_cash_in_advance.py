"""A constraint that binds.

Goods must be paid for with money in hand. That costs something wherever money grows faster than the
Friedman rule allows, and expected inflation is then a tax on work.
"""

import symrex

ECONOMY = """
title: Cash in advance
assume: 0 < beta < 1, psi > 0, mu > 0, 0 < rho < 1
maximize: E_0 sum_{t=0}^inf beta^t (log(c_t) - psi n_t)
choose: c_t, n_t, m_t
subject to: c_t + m_t = n_t + m_{t-1}/Pi_t + tau_t   # the budget
subject to: c_t <= m_{t-1}/Pi_t + tau_t              # cash in advance
n_t = c_t                                            # goods
m_t = G_t m_{t-1}/Pi_t                               # money growth
log(G_t) = (1 - rho) log(mu) + rho log(G_{t-1}) + eps_t
"""
results = [symrex.derive(ECONOMY)]
