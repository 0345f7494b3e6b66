"""Seeded small documents, each with one right step or one slip, for every move of the checker."""
