"""Exact proofs about terms: a normal form, elimination, and signs."""
