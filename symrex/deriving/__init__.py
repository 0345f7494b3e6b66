"""Job 1: derivations, with every step proved."""
