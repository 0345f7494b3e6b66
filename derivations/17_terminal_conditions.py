"""Terminal conditions.

With an unstable forward root there are many stable solutions, and with an unstable backward root
there is none. A terminal condition selects one in both cases, if the instability is mild.
"""

import symrex

ECONOMY = """
m_t = p_t + y_t - alpha (E_{t-1} p_{t+1} - E_{t-1} p_t)
y_t = ystar + delta (p_t - E_{t-1} p_t) + mu (y_{t-1} - ystar)
m_t = mbar + eps_t
values: delta = 0.5, mbar = 2, ystar = 1
"""
results = [
    symrex.derive(
        ECONOMY + "values: alpha = -3, mu = 0.4",
        show="determinacy",
        title="An unstable forward root",
    ),
    symrex.derive(
        ECONOMY + "values: alpha = 2, mu = 1.1",
        show="determinacy",
        title="An unstable backward root",
    ),
]
