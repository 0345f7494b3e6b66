"""A quick part of benchmarks/planted.py: no slip is proved, and no right step is wrong."""

import pytest

from planting.cases import MOVES, case
from planting.judging import result, tally

EACH = 10


@pytest.fixture(scope="module")
def results():
    return [result(0, number) for number in range(EACH * len(MOVES))]


@pytest.mark.parametrize("move", MOVES)
def test_no_verdict_is_false(results, move):
    faults = [fault for own in results if own.case.move == move for fault in own.faults]
    assert not faults, "\n".join(faults)


# A checker that decided nothing would give no false verdict either.
@pytest.mark.parametrize("move", MOVES)
def test_each_move_proves_steps_and_catches_slips(results, move):
    counts = tally(results)[move]
    assert counts["proved"] >= 0.4 * EACH
    assert counts["caught"] >= 0.1 * EACH


def test_most_steps_are_proved_and_most_slips_caught(results):
    counts = tally(results)["all"]
    assert counts["proved"] >= 0.85 * counts["cases"]
    assert counts["caught"] >= 0.6 * counts["cases"]


def test_the_worlds_confirm_nearly_every_step(results):
    unconfirmed = [note for own in results for note in own.case.unconfirmed]
    assert len(unconfirmed) <= 0.03 * len(results), "\n".join(unconfirmed)


def test_a_case_depends_only_on_its_seed_and_number(results):
    assert case(0, 7) == results[7].case != case(1, 7)
