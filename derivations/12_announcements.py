"""Announced and unannounced changes.

A dividend rise that is known in advance moves the price at once, and then a little more each period.
"""

import symrex

MODEL = """
title: An asset price
exogenous: d
assume: r > 0
values: r = 0.04
p_t = (E_t p_{t+1} + d_t)/(1 + r)
"""
results = [symrex.derive(MODEL, announce="d: 1 -> 1.2", ahead=20, brief=True)]
