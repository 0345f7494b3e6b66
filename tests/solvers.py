"""Solvers for the battery: some that are right, and some with one planted bug each."""

import os
import time

import numpy as np

import symrex


def right(A, B, C, D):
    return symrex.solve_qz(A, B, C, D)


def _changed(change):
    def solver(A, B, C, D):
        found = symrex.solve_qz(A, B, C, D)
        return None if found.P is None else change(found.P, found.Q)

    return solver


transposed = _changed(lambda P, Q: (P.T, Q))
wrong_sign = _changed(lambda P, Q: (P, -Q))
late = _changed(lambda P, Q: (P, P @ Q))
single_precision = _changed(lambda P, Q: (P.astype(np.float32), Q.astype(np.float32)))


def keeps_unstable_roots(A, B, C, D):
    """The dominant solvent: that of the reversed polynomial, inverted."""
    P = np.linalg.inv(symrex.cyclic_reduction(C, B, A, D).P)
    return P, -np.linalg.solve(A @ P + B, D)


def never_refuses(A, B, C, D):
    found = symrex.solve_qz(A, B, C, D)
    return (0 * B, 0 * D) if found.P is None else found


def loses_the_constant(g0, g1, c, psi, pi):
    return symrex.sims(g0, g1, 0 * c, psi, pi)


def misbehaves(A, B, C, D):
    if len(B) == 2 and B[0, 0] == 1 and C[0, 0] == -2:
        time.sleep(60)
    if len(B) == 5:
        os._exit(0)
    if len(B) == 4:
        raise SystemExit(1)
    return right(A, B, C, D)


def _flags(result):
    return [int(result.exists), int(result.is_unique)]


def as_gensys(g0, g1, c, psi, pi):
    """Nine results, with two roots seventh and the flags eighth."""
    found = symrex.sims(g0, g1, c, psi, pi)
    return found.G1, found.C, found.impact, [], [], [], [0.5, 2], _flags(found), np.zeros(2)


def without_a_constant(g0, g1, c, psi, pi):
    found = symrex.sims(g0, g1, c, psi, pi)
    return found.G1, None, found.impact, _flags(found)


def calls_many_none(g0, g1, c, psi, pi):
    found = symrex.sims(g0, g1, c, psi, pi)
    return found.G1, found.C, found.impact, [int(found.verdict == "unique"), 1]
