"""What the solvers return."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Verdict = Literal["unique", "indeterminate", "none"]

# A root this close to the unit circle is taken to be on it, and counts as stable.
UNIT_TOLERANCE = 1e-6


class SingularSystemError(ValueError):
    """The equations do not determine the variables, whatever the roots."""


@dataclass(frozen=True)
class Solution:
    """z_t = constant + P z_{t-1} + Q e_t. The matrices are None unless the verdict is unique.

    `roots` holds the finite roots by rising modulus; `stable` of them lie inside or on the
    boundary, and a unique solution needs as many as there are `states`.
    """

    verdict: Verdict
    roots: NDArray[np.complex128]
    stable: int
    states: int
    P: Array | None = None
    Q: Array | None = None
    constant: Array | None = None


def as_matrices(*matrices: ArrayLike) -> list[Array]:
    return [np.atleast_2d(np.asarray(matrix, dtype=float)) for matrix in matrices]
