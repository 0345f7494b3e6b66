"""The global solution.

Value-function iteration on an equal-probability Markov chain, against the log-linear rule. With log
utility and full depreciation the exact rule is known too.
"""

import symrex

KNOWN = """
title: Log utility and full depreciation
values: alpha = 0.33, beta = 0.96, rho = 0.9, sigma_eps = 0.02
maximize: E_0 sum_{t=0}^inf beta^t log(C_t)
choose: C_t, K_{t+1}
subject to: C_t + K_{t+1} = A_t K_t^alpha
log(A_t) = rho log(A_{t-1}) + eps_t
"""
results = [
    symrex.derive(KNOWN, method="exact"),
    symrex.derive("growth", show="global", title="The growth model", brief=True),
]
