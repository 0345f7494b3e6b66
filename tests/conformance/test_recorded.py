"""Small model-written files, each with the numbers that Dynare 5.3 gave for it."""

import json

import numpy as np
import pytest

import symrex
from conformance.real_dynare import difference
from helpers import DATA


@pytest.mark.parametrize("path", sorted(DATA.glob("conformance/*.mod")), ids=lambda path: path.stem)
def test_the_same_numbers_as_dynare(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    expected["variance"] = {k: np.nan if v is None else v for k, v in expected["variance"].items()}
    assert difference(symrex.solve(path).to_dict(), expected, 1e-8) == ""
