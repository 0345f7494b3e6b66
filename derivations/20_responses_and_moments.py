"""Responses and moments in closed form.

The response at any horizon, the variances and covariances, and the autocovariance at any lag.
"""

import symrex

results = [
    symrex.derive(model, show="irf, moments", plot="irf", brief=True)
    for model in ("forward", "saddle")
]
