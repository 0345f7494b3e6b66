"""Reads mathematics as people write it in documents. What has no known meaning is still a quantity."""
