"""Nonlinear models: their steady states and their linear approximations."""
