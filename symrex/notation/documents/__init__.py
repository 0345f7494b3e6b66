"""Finds the mathematics in LaTeX, Markdown and notebook files. Nothing is compiled or run."""
