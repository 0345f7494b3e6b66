"""Signal extraction.

A firm sees its demand only with noise. The weights on one signal, and on two, come from the normal
equations.
"""

import symrex

ONE = """
title: One noisy signal
shocks: u, eta
values: dbar = 1, sigma_u = 1, sigma_eta = 0.5
d_t = dbar + u_t
x_t = d_t + eta_t
"""
TWO = """
title: Two noisy signals
shocks: u, eta, nu
values: sigma_u = 1, sigma_eta = 0.5, sigma_nu = 2
d_t = u_t
x_t = d_t + eta_t
z_t = d_t + nu_t
"""
results = [
    symrex.derive(ONE, project="d_t", on="x_t"),
    symrex.derive(TWO, project="d_t", on="x_t, z_t"),
]
