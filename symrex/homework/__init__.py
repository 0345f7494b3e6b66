"""Checks written algebra line by line."""
