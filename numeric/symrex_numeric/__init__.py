"""Numeric solvers for linear rational-expectations models: arrays in, arrays out.

This package referees the symbolic side, so it imports neither symrex nor SymPy.
"""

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

__all__ = [
    "Moments",
    "SingularSystemError",
    "Solution",
    "impulse_responses",
    "moments",
    "simulate",
    "solve_qz",
    "steady_state",
    "triangular_root",
    "variances_by_shock",
]
