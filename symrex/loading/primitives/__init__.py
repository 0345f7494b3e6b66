"""Settles what a model from primitives leaves open: its regime, its weights and its stand-ins."""
