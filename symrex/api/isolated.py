"""Runs jobs in processes of their own, so that one that hangs or dies cannot stop the others."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from symrex.errors import SymrexError


@dataclass(frozen=True)
class Failure:
    reason: str


def _work(job: Callable[[Any], Any], item: Any, channel: Connection) -> None:
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 1)  # whatever the job prints must not spoil a JSON report
        sys.stdout = nowhere
        try:
            channel.send(job(item))
        except SymrexError as error:
            channel.send(Failure(str(error)))
        except BaseException as error:
            channel.send(Failure(f"It raised {type(error).__name__}: {error}"))


def each_isolated(
    job: Callable[[Any], Any], items: Sequence[Any], seconds: float
) -> Iterator[tuple[int, Any]]:
    """Each item's position and result, or a Failure, as they finish. It uses every core."""
    # A forked process starts with everything imported, and can run a function that cannot be pickled.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    waiting = list(enumerate(items))[::-1]
    running: dict[Any, tuple[int, Any, float]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                position, item = waiting.pop()
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(job, item, sender))
                process.start()
                sender.close()
                running[receiver] = position, process, time.monotonic() + seconds
            ready = wait(list(running), timeout=0.2)
            for receiver, (position, process, deadline) in list(running.items()):
                if receiver not in ready and time.monotonic() < deadline:
                    continue
                try:
                    result = (
                        receiver.recv()
                        if receiver in ready
                        else Failure(f"It did not finish in {seconds:g} seconds.")
                    )
                except EOFError:
                    result = Failure("It ended its process.")
                del running[receiver]
                process.kill()
                process.join()
                receiver.close()
                yield position, result
    finally:
        for _, process, _ in running.values():
            process.kill()
