"""Bellman equations.

The envelope condition and the Euler equation, then guess and verify: for growth with shocks, for a
cake, and for the linear-quadratic regulator with its Riccati equation.
"""

import symrex

GROWTH = """
title: Growth with log utility
assume: 0 < alpha < 1, 0 < beta < 1, 0 < rho < 1
V(k, z) = max_{c, k'} { log(c) + beta E V(k', z') }
subject to: c + k' = z k^alpha
log(z') = rho log(z) + eps'
guess: V(k, z) = A + B log(k) + C log(z)
"""
CAKE = """
title: Eating a cake
assume: 0 < beta < 1, gamma > 0
V(W) = max_{c} { c^(1 - gamma)/(1 - gamma) + beta V(W') }
subject to: W' = W - c
guess: V(W) = A W^(1 - gamma)/(1 - gamma)
"""
REGULATOR = """
title: The linear-quadratic regulator
assume: 0 < beta < 1, q > 0, r > 0
V(x) = min_{u} { q x^2 + r u^2 + beta E V(x') }
subject to: x' = a x + b u + eps'
"""
results = [symrex.derive(model) for model in (GROWTH, CAKE, REGULATOR)]
