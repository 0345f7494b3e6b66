"""What a first-year problem starts from: unknown functions, Bellman equations and integrals."""
