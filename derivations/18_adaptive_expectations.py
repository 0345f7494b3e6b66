"""When adaptive expectations are rational.

They are for a variable whose changes are a first-order moving average, as in Sargent and Wallace's
hyperinflation and in Muth's market without inventories. With inventories they are not.
"""

import symrex

INTEGRATED = """
title: An integrated moving average
shocks: u
y_t = y_{t-1} + u_t - j u_{t-1}
"""
HYPERINFLATION = """
title: Sargent and Wallace's hyperinflation
shocks: eps, eta
values: alpha = -2, lambda = 0.7
mu_t = pi_t + alpha (pi^e_t - pi^e_{t-1}) + eta_t
pi^e_t = lambda pi^e_{t-1} + (1 - lambda) pi_t
mu_t = pi^e_t + eps_t
"""
MARKET = """
title: Muth's market with permanent supply shocks
shocks: v
assume: beta > 0, gamma > 0
-beta p_t = gamma E_{t-1} p_t + u_t
u_t = u_{t-1} + v_t
"""
models = (INTEGRATED, HYPERINFLATION, MARKET, "muth_inventories")
results = [symrex.derive(model, show="arma, adaptive") for model in models]
