"""One relation, not the solution.

The Phillips curve from Calvo's pricing, and the targeting rule of a central bank that commits.
"""

import symrex

CALVO = """
title: The Phillips curve
assume: 0 < beta < 1, 0 < theta < 1
q_t = (1 - beta theta) sum_{k=0}^inf (beta theta)^k E_t[mc_{t+k} + p_{t+k}]  # reset price
p_t = theta p_{t-1} + (1 - theta) q_t                                        # price level
pi_t = p_t - p_{t-1}
"""
COMMITMENT = """
title: A targeting rule
assume: 0 < beta < 1, kappa > 0, vartheta > 0
minimize: E_0 sum_{t=0}^inf beta^t (pi_t^2 + vartheta x_t^2)/2
choose: pi_t, x_t
subject to: pi_t = beta E_t pi_{t+1} + kappa x_t + u_t
multiplier: xi_t
"""
results = [
    symrex.derive(CALVO, for_="pi_t", in_="E_t pi_{t+1}, mc_t"),
    symrex.derive(COMMITMENT, for_="x_t", in_="x_{t-1}, pi_t"),
]
