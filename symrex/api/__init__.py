"""The public functions and result objects. Only what `symrex` exports is public."""
