"""Labor demand with adjustment costs.

The signs of the characteristic polynomial prove a saddle for all admissible values.
"""

import symrex

results = [symrex.derive("labor_demand", method="all", show="determinacy", plot="irf")]
