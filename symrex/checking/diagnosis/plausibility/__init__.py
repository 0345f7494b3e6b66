"""Whether a correction shows that a line was meant to follow.

Almost any equation is one edit away from something true. Each rule here names a way in which that
happens to a line that is right, or that was never meant as a step.
"""

from symrex.checking.diagnosis.mending import Mending
from symrex.checking.diagnosis.plausibility import other_meanings, unlikely_sources
from symrex.checking.diagnosis.plausibility.idle_edits import is_telling
from symrex.checking.diagnosis.plausibility.measures import are_alike, changed_symbols
from symrex.checking.facts import Task

__all__ = ["are_alike", "changed_symbols", "is_meant", "is_telling"]


def is_meant(task: Task, mending: Mending) -> bool:
    rules = (*other_meanings.RULES, *unlikely_sources.RULES)
    return task.is_claim or not any(rule(task, mending) for rule in rules)
