"""Holds the reader of `.mod` files against Dynare itself."""
