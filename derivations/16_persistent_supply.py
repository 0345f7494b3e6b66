"""A fully dynamic model.

Output adjusts gradually, so the model has a forward and a backward root. It is solved for a
surprise, for a shock known three periods ahead, and for any money supply.
"""

import symrex

ECONOMY = """
assume: alpha > 0, delta > 0, 0 < mu < 1
values: alpha = 2, delta = 0.5, mu = 0.6
m_t = p_t + y_t - alpha (E_t p_{t+1} - p_t)
y_t = (p_t - E_{t-1} p_t)/delta + mu y_{t-1}
"""
ANY_MONEY = """
title: Any money supply
exogenous: m
assume: alpha > 0, delta > 0, 0 < mu < 1
m_t = p_t + y_t - alpha (E_{t-1} p_{t+1} - E_{t-1} p_t)
y_t = delta (p_t - E_{t-1} p_t) + mu y_{t-1}
"""
results = [
    symrex.derive("cagan_persistent_supply", method="all", plot="irf, phase"),
    symrex.derive(
        ECONOMY + "m_t = eps_{t-3}", method="sargent", plot="irf", title="An anticipated shock"
    ),
    symrex.derive(ANY_MONEY, method="sargent"),
]
