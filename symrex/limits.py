"""Limits on size and time, so that no input can hang symrex. docs/errors.md lists them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symrex.errors import LimitError

FILE_BYTES = 2_000_000
NOTEBOOK_BYTES = 50_000_000
PROJECT_BYTES = 5_000_000
INCLUDED_FILES = 300
INCLUDE_DEPTH = 10
EXPANSIONS = 200_000
MATLAB_STEPS = 50_000
ARCHIVE_BYTES = 200_000_000
ARCHIVE_FILES = 2_000
ARCHIVE_DOCUMENTS = 20
ARCHIVE_RATIO = 200
WORD_BYTES = 20_000_000
WORD_SECONDS = 60.0
LINE_CHARACTERS = 10_000
NESTING = 40
DIGITS = 200
EXPONENT = 200
DATE = 100
FINITE_SUM_TERMS = 200
POLYNOMIAL_TERMS = 200_000
COEFFICIENT_BITS = 100_000
TERM_PRODUCTS = 30_000_000
STEADY_STATE_EFFORT = 6_000_000
SYSTEM_VARIABLES = 1_000
PRECISE_VARIABLES = 120
RESCUED_ROOTS = 200
ROUNDING_BITS = 3_072
WORKING_BITS = 20_000
BLOCK_EQUATIONS = 16
BLOCK_STATES = 8
SECONDS = 20.0
STEP_SECONDS = 30.0
FILE_SECONDS = 600.0

_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)
_listener: ContextVar[Callable[[str, bool], None] | None] = ContextVar("listener", default=None)
_stage: ContextVar[str] = ContextVar("stage", default="")


@contextmanager
def reporting_to(listener: Callable[[str, bool], None]) -> Iterator[None]:
    """The listener often hears which stage is under way, and whether a long silence is coming."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(doing: str, is_long: bool = False) -> Iterator[None]:
    """Name the work inside the block, as in "finding the roots". Long work cannot be interrupted."""
    token = _stage.set(doing)
    try:
        if listener := _listener.get():
            listener(doing, is_long)
        yield
    finally:
        _stage.reset(token)


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    """Make exact arithmetic inside the block stop after `seconds`. An outer budget still holds.
    Only this thread's processor time counts, so that a busy machine gives the same answer."""
    outer = _deadline.get()
    inner = (time.thread_time() + seconds, seconds)
    token = _deadline.set(min(inner, outer) if outer else inner)
    try:
        yield
    finally:
        _deadline.reset(token)


def spend(term_products: int = 0) -> None:
    """Call before a costly step. FLINT cannot be interrupted, so big steps are refused up front."""
    if term_products > TERM_PRODUCTS:
        raise LimitError("The formulas grow too large to expand.")
    deadline, doing = _deadline.get(), _stage.get()
    if doing and (listener := _listener.get()):
        listener(doing, False)
    if deadline and time.thread_time() > deadline[0]:
        where = f", and stopped while {doing}" if doing else ""
        raise LimitError(f"The algebra did not finish in {deadline[1]:g} seconds{where}.")
