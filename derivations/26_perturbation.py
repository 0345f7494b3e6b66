"""Perturbation to second order.

Risk has no effect at the first order. At the second it adds a constant to each rule.
"""

import symrex

MODEL = """
title: Growth with full depreciation
predetermined: K
values: alpha = 0.3, beta = 0.95, gamma = 2
C_t^(-gamma) = beta E_t[C_{t+1}^(-gamma) alpha exp(a_{t+1}) K_{t+1}^(alpha - 1)]
C_t + K_{t+1} = exp(a_t) K_t^alpha
a_t = eps_t
"""
results = [symrex.derive(MODEL, show="second-order")]
