"""The backward solution.

When the weight on the future exceeds one, any forecast error gives a stable solution. The sunspot
raises the variance and lowers the persistence.
"""

import symrex

MODEL = """
title: A weight on the future above one
assume: a > 1, 0 < rho < 1
values: a = 1.8, b = 1, rho = 0.95, sigma_eps = 0.1, sigma_zeta = 0.5
y_t = a E_t y_{t+1} + b x_t
x_t = rho x_{t-1} + eps_t
"""
results = [symrex.derive(MODEL, method="backward", show="moments", plot="paths")]
