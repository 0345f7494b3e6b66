"""A hand linearization, held against the expansion of its model."""
