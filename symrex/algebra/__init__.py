"""Dated variables, expectations and sums: their trees, their normal form, and the prover."""
