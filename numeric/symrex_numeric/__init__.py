"""Numeric solvers for linear rational-expectations models: arrays in, arrays out.

This package referees the symbolic side, so it imports neither symrex nor SymPy.
"""

from symrex_numeric.forecast_errors import sims
from symrex_numeric.iterations import binder_pesaran, cyclic_reduction
from symrex_numeric.moments import (
    Moments,
    impulse_responses,
    moments,
    simulate,
    steady_state,
    triangular_root,
    variances_by_shock,
)
from symrex_numeric.qz import solve_qz
from symrex_numeric.results import SingularSystemError, Solution
from symrex_numeric.state_space import blanchard_kahn, klein, schmitt_grohe_uribe

__all__ = [
    "Moments",
    "SingularSystemError",
    "Solution",
    "binder_pesaran",
    "blanchard_kahn",
    "cyclic_reduction",
    "impulse_responses",
    "klein",
    "moments",
    "schmitt_grohe_uribe",
    "sims",
    "simulate",
    "solve_qz",
    "steady_state",
    "triangular_root",
    "variances_by_shock",
]
