"""The AK model.

It has no steady state, but the ratio of capital to consumption obeys a linear equation. Capital has
a unit root, and the other variables are cointegrated with it.
"""

import symrex

MODEL = """
title: Endogenous growth
values: beta = 0.99, delta = 0.025, rho = 0.95, sigma_eps = 0.0079, Abar = 1.004/beta - 1 + delta
maximize: E_0 sum_{t=0}^inf beta^t log(C_t)
choose: C_t, K_{t+1}
subject to: Y_t = A_t K_t
subject to: I_t = Y_t - C_t
subject to: K_{t+1} = I_t + (1 - delta) K_t
log(A_t) = rho log(A_{t-1}) + (1 - rho) log(Abar) + eps_t
"""
results = [symrex.derive(MODEL, method="exact")]
