"""The variables in a `.mat` file."""

import io
import math
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from symrex import limits
from symrex.loading.matlab.values import LARGEST, Struct, Unknown, Value
from symrex.notation.files import read_bytes


def saved_variables(path: Path, unknown: Unknown) -> dict[str, Value] | None:
    """None if the file is in a format that SciPy does not read."""
    from scipy.io import loadmat, whosmat  # slow to import, and seldom needed

    data = read_bytes(path, limits.FILE_BYTES)
    try:
        with warnings.catch_warnings(action="error"):
            shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(data))}
            small = [name for name, shape in shapes.items() if math.prod(shape) <= LARGEST]
            found = loadmat(io.BytesIO(data), variable_names=small) if small else {}
    except Exception:  # SciPy has no one error for a file that it cannot parse
        return None
    return {name: _converted(found.get(name), unknown, limits.NESTING) for name in shapes}


def _converted(array: Any, unknown: Unknown, depth: int) -> Value:
    if not isinstance(array, np.ndarray) or array.size > LARGEST or not depth:
        return unknown
    if array.dtype.names and array.size == 1:
        parts = {name: array.flat[0][name] for name in array.dtype.names}
        return Struct({name: _converted(part, unknown, depth - 1) for name, part in parts.items()})
    if array.dtype.kind == "U" and array.size == 1:
        return str(array.flat[0])
    if array.dtype.kind not in "iuf" or array.ndim != 2:
        return unknown
    # A float goes through its shortest decimal, so that 0.99 is 99/100, as it is in a file.
    entries = [Fraction(repr(float(x))) if np.isfinite(x) else unknown for x in array.flat]
    return np.array(entries, object).reshape(array.shape)
