"""Runs a `.mod` file's statements in order, as Dynare does, up to the command that solves."""
