"""Solvers written for MATLAB, run on the battery under Octave."""
