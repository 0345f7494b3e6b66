"""Random files give Dynare's result or a refusal, and never another number."""

import pytest

from conformance.random_files import outcomes
from conformance.real_dynare import HAS_DYNARE


@pytest.mark.skipif(not HAS_DYNARE, reason="Dynare is not installed")
def test_random_files_give_dynares_numbers_or_a_refusal(tmp_path):
    found = list(outcomes(range(30), tmp_path))
    assert [outcome for outcome in found if outcome[1] == "different"] == []
    assert sum(kind == "match" for _, kind, _ in found) >= 20
