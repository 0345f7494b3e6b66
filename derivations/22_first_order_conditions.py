"""First-order conditions from the problem.

A firm with quadratic revenue and adjustment costs has a linear condition, so no approximation is
needed. The next chapters start from their problems too.
"""

import symrex

FIRM = """
title: Labor demand from the firm's problem
assume: r > 0, f_1 > 0, varphi > 0, 0 < rho < 1
values: r = 0.01, f_0 = 1, f_1 = 0.2, varphi = 1, wbar = 0.6, rho = 0.95
maximize: sum_{t=0}^inf (1/(1 + r))^t (f_0 n_t - f_1/2 n_t^2 - w_t n_t - varphi/2 (n_t - n_{t-1})^2)
choose: n_t
w_t = rho w_{t-1} + (1 - rho) wbar + eps_t
"""
results = [symrex.derive(FIRM)]
