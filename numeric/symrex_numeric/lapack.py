"""The decompositions that NumPy lacks, from SciPy's LAPACK.

`import scipy.linalg` takes longer than a whole derivation, and most of that goes to parts of NumPy
that nothing here uses. So the compiled routines are loaded alone, where they can be found.
"""

import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrex_numeric.results import Array

_COMPILED = "scipy.linalg._flapack"


@cache
def _routines() -> Any:
    import scipy  # this also tells the system where SciPy's own libraries are

    spec = PathFinder.find_spec(_COMPILED, [str(Path(scipy.__file__).with_name("linalg"))])
    if "scipy.linalg" in sys.modules or not spec or not spec.loader:
        from scipy.linalg import lapack

        return lapack
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _check(info: int, what: str) -> None:
    if info:
        raise np.linalg.LinAlgError(f"{what} failed")


def ordered_qz(
    A: Array, B: Array, comes_first: Callable[[Any, Array], NDArray[np.bool_]]
) -> tuple[Array, Array, NDArray[np.complex128], Array, Array, Array]:
    """A = Q S Z' and B = Q T Z' in real Schur form, with roots alpha/beta: S, T, alpha, beta, Q, Z."""
    A, B = np.asarray_chkfinite(A, float), np.asarray_chkfinite(B, float)
    lapack = _routines()
    room = int(lapack.dgges(lambda *_: None, A, B, lwork=-1)[-2][0])
    S, T, _, real, imaginary, beta, Q, Z, _, info = lapack.dgges(lambda *_: None, A, B, lwork=room)
    _check(info, "the QZ iteration")
    chosen = comes_first(real + 1j * imaginary, beta)
    S, T, real, imaginary, beta, Q, Z, *_, info = lapack.dtgsen(
        chosen, S, T, Q, Z, ijob=0, lwork=4 * len(A) + 16, liwork=1
    )
    _check(info, "the ordering of the roots")
    return S, T, real + 1j * imaginary, beta, Q, Z


def ordered_schur(
    A: Array, comes_first: Callable[[float, float], bool]
) -> tuple[Array, Array, int]:
    """A = U T U', with the chosen roots, by real and imaginary part, first: T, U and their number."""
    A, lapack = np.asarray_chkfinite(A, float), _routines()
    room = int(lapack.dgees(lambda *_: None, A, lwork=-1)[-2][0])
    T, count, _, _, U, _, info = lapack.dgees(comes_first, A, lwork=room, sort_t=1)
    _check(info, "the Schur decomposition")
    return T, U, count


def triangular_sylvester(A: Array, B: Array, C: Array) -> Array:
    """X with A X + X B = C, for A and B in Schur form."""
    X, scale, info = _routines().dtrsyl(A, B, C)
    _check(min(info, 0), "Sylvester's equation")
    return np.asarray(X / scale)


def pivot_order(A: Array) -> NDArray[np.int_]:
    """The columns as a pivoted QR decomposition takes them."""
    return np.asarray(_routines().dgeqp3(np.asarray_chkfinite(A, float))[1] - 1)


def singular_values(A: NDArray[Any]) -> Array:
    return np.linalg.svd(np.asarray_chkfinite(A), compute_uv=False)


def diagonal_blocks(first: Array, second: Array) -> Array:
    above, below = np.zeros((len(first), second.shape[1])), np.zeros((len(second), first.shape[1]))
    return np.block([[first, above], [below, second]])
