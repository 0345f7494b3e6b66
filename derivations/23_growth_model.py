"""The stochastic growth model.

From the household's problem to closed-form elasticities, and then the moments after an HP filter.
"""

import symrex

results = [symrex.derive("growth", plot="irf, paths"), symrex.solve("growth", hp=1600)]
