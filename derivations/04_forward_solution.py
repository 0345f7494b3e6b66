"""The forward solution.

One expectational difference equation by every method that fits: first with any driving process,
then with an autoregression around a mean.
"""

import symrex

ANY_DRIVER = """
title: Any driving process
exogenous: x
assume: 0 < a < 1
values: a = 0.8, b = 1
y_t = a E_t y_{t+1} + b x_t
"""
results = [
    symrex.derive(ANY_DRIVER, method="all"),
    symrex.derive("forward", method="all", plot="paths"),
]
