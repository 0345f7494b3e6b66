"""The rules of log-linearization.

Each rule is derived once, and then named where it is used: on a production function, a resource
constraint and a price index.
"""

import symrex

EQUATIONS = """
title: Three equations
Y_t = A_t K_t^alpha N_t^(1 - alpha)
W_t N_t = C_t + I_t
P_t^(1 - eta) = theta P_{t-1}^(1 - eta) + (1 - theta) Q_t^(1 - eta)
"""
results = [symrex.linearize(EQUATIONS)]
