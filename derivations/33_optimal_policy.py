"""Optimal policy.

Poole's best mix of a money target and an interest rate target. Then commitment and discretion in the
New Keynesian model, with the loss of each.
"""

import symrex

POOLE = """
title: Poole's problem
shocks: u, v
assume: alpha > 0, c > 0
y_t = -alpha i_t + u_t     # goods
m_t = y_t - c i_t + v_t    # money demand
m_t = mu i_t               # money supply
"""
BANK = """
title: Commitment and discretion
assume: 0 < beta < 1, kappa > 0, lambda > 0, 0 <= rho < 1
values: beta = 0.99, kappa = 0.1, lambda = 0.25, rho = 0.5, sigma_eps = 1
minimize: E_0 sum_{t=0}^inf beta^t (pi_t^2 + lambda x_t^2)
choose: pi_t, x_t
subject to: pi_t = beta E_t pi_{t+1} + kappa x_t + u_t
u_t = rho u_{t-1} + eps_t
"""
results = [
    symrex.derive(POOLE, minimize="Var(y_t)", over="mu"),
    symrex.derive(BANK, show="discretion"),
]
