"""Checks written algebra: read, find support, try moves, decide, diagnose."""
