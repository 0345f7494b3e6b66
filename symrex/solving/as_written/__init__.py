"""The last check: a solution is held against the input as it was typed, with nothing rewritten."""
