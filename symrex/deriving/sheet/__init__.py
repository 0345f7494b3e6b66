"""A derivation as data, the worksheet that proves each step, and the sections that methods share."""
