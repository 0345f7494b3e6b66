"""Bubbles.

Without the requirement of stability, a term that is expected to grow at the unstable root can be
added to the solution: a deterministic one, one that bursts, or one driven by a martingale.
"""

import symrex

ASSET = """
title: An asset with a constant dividend
assume: r > 0
values: r = 0.04, dstar = 1
(1 + r) p_t = E_t p_{t+1} + dstar
"""
CAGAN = """
title: Money demand with lagged expectations
assume: alpha > 0, delta > 0
m_t = p_t + y_t - alpha (E_{t-1} p_{t+1} - E_{t-1} p_t)
p_t = E_{t-1} p_t + delta (y_t - ystar)
m_t = mbar + eps_t
"""
results = [symrex.derive(model, show="bubbles", brief=True) for model in (ASSET, CAGAN)]
