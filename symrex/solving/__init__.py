"""Solves a model: its steady state, its roots, its closed form and its numbers."""
