"""A script or notebook in which SymPy alone repeats a derivation."""
