"""Cagan's money demand with lagged expectations.

By forward iteration, Sargent's operator, and the undetermined coefficients of Muth and of Lucas;
then with any money supply.
"""

import symrex

ECONOMY = """
assume: alpha > 0, delta > 0
m_t = p_t + y_t - alpha (E_{t-1} p_{t+1} - E_{t-1} p_t)
p_t = E_{t-1} p_t + delta (y_t - ystar)
"""
results = [
    symrex.derive(ECONOMY + "m_t = mbar + eps_t", method="all", title="A money target"),
    symrex.derive(ECONOMY + "exogenous: m", method="sargent", title="Any money supply"),
]
