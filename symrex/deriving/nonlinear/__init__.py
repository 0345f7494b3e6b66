"""The sections that lead from an optimization problem to a linear model, and go beyond it."""
