"""A real business cycle model with hours.

The steady state comes out as ratios first. With indivisible labor the roots are rational.
"""

import symrex

results = [symrex.derive("rbc_hours", plot="irf")]
