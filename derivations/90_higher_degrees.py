"""Roots of higher degree.

Interest-rate smoothing makes the New Keynesian polynomial a cubic, and habits and indexation make it
a quintic. The roots are then named, and the solution is written in terms of them.
"""

import symrex

SMOOTHING = """
title: Interest-rate smoothing
shocks: e
assume: sigma > 0, kappa > 0, 0 < beta < 1, 0 < rho < 1, phi_pi > 0, phi_y > 0
values: sigma = 1, beta = 0.99, kappa = 0.1, rho = 0.7, phi_pi = 1.5, phi_y = 0.125
y_t = E_t y_{t+1} - (i_t - E_t pi_{t+1})/sigma
pi_t = beta E_t pi_{t+1} + kappa y_t
i_t = rho i_{t-1} + (1 - rho) (phi_pi pi_t + phi_y y_t) + e_t
"""
results = [
    symrex.derive(SMOOTHING, show="determinacy", region="phi_pi, phi_y"),
    symrex.derive("nk_hybrid", plot="irf, roots"),
]
