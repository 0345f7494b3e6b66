"""A model, its parameters, and the linear system and matrices that it gives."""
