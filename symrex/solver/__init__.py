"""Blocks, roots and the verdict; the closed form; and the numbers that it is held against."""
