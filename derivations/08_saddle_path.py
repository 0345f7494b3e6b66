"""One lead and one lag.

The saddle path by every method that fits, with its autocorrelation; and the same equation as a
source and as a sink.
"""

import symrex

results = [
    symrex.derive("saddle", method="all", show="determinacy, moments", plot="paths, phase"),
    symrex.derive("saddle", values={"a": 0.45, "b": 0.7}, plot="phase", title="A source"),
    symrex.derive("saddle", values={"a": 0.9, "b": 0.4}, plot="phase", title="A sink"),
]
