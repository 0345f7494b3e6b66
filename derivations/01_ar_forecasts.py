"""Forecasts of an autoregression.

The forecast on any information date, the law of iterated projections, and why the errors are
unbiased, uncorrelated and as small as they can be.
"""

import symrex

MODEL = """
title: A second-order autoregression
values: phi_1 = 1.2, phi_2 = -0.35
x_t = phi_1 x_{t-1} + phi_2 x_{t-2} + eps_t
"""
results = [symrex.derive(MODEL, forecast=["E_{t-1} x_t", "E_{t-2} x_t", "E_t x_{t+h}"])]
