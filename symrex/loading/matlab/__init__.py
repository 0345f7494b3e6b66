"""Follows the plain part of a `.mod` file's MATLAB code, and tracks what the rest could change."""
