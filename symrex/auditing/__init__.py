"""Grades other solvers, and their results, against the exact solution."""
