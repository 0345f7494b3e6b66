"""Dynare's macro processor, which runs before anything else, even inside comments."""
