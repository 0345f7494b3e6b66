"""The closed form of a linear system, block by block."""
