"""Bounded memory.

The forecast of someone who recalls only the last k + 1 innovations, from the Wold form.
"""

import symrex

MODEL = """
title: Aggregate demand
assume: |rho| < 1
values: rho = 0.9, Ybar = 1
Y_t = rho Y_{t-1} + (1 - rho) Ybar + eps_t
"""
results = [symrex.derive(MODEL, project="Y_{t+1}", memory="k")]
