"""The hybrid Phillips curve.

With weights that add up to one, one root is exactly one. Below a half it is the root that is kept;
above a half both roots are stable, and the smaller gives the usual solution.
"""

import symrex

GENERAL = """
title: Any weights
exogenous: x
values: gamma_f = 0.6, gamma_b = 0.3, kappa = 0.1
pi_t = gamma_f E_t pi_{t+1} + gamma_b pi_{t-1} + kappa x_t
"""
CURVE = "exogenous: x; pi_t = theta E_t pi_{t+1} + (1 - theta) pi_{t-1} + kappa x_t"
results = [
    symrex.derive(GENERAL, method="quasi-differencing"),
    symrex.derive(f"{CURVE}; assume: 0 < theta < 1/2", title="Mostly backward-looking"),
    symrex.derive(f"{CURVE}; assume: 1/2 < theta < 1", title="Mostly forward-looking"),
]
