"""The meaning of the notation in numbers. Worlds referee the prover, and share no code with it."""
