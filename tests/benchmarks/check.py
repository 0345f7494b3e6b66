"""The checker's time, memory and repeatability. It fails if a goal is missed."""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from measuring import compile_bytecode
from problem_sets import SLIP, long_derivation, problem_set

import symrex
from helpers import UNRULY_PIECES, unruly_document
from symrex.notation.documents.passages import passages
from symrex.notation.excerpt import Document

BUSY_PROCESSES = 2


def timed(text):
    start = time.perf_counter()
    lines = symrex.check(text).lines
    return time.perf_counter() - start, lines


def median_seconds(document, relations):
    return statistics.median(timed(document(relations, seed))[0] for seed in (1, 2, 3))


def warm_up():
    symrex.check(problem_set(60, seed=-99))


def report_on_input():
    """A process of its own gives a peak of memory, and can have another seed for its hashes."""
    warm_up()
    seconds, lines = timed(sys.stdin.read())
    unit = 1024**2 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    json.dump({"seconds": seconds, "megabytes": megabytes, "lines": lines}, sys.stdout)


def in_new_process(text, hash_seed):
    done = subprocess.run(
        [sys.executable, __file__, "--input"],
        input=text,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        env={**os.environ, "PYTHONHASHSEED": str(hash_seed)},
    )
    return json.loads(done.stdout)


@contextmanager
def busy_machine():
    """All share one core where the system allows it, so that the load is the same on any machine."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    command = [sys.executable, "-c", "while True: pass"]
    rivals = [
        subprocess.Popen(command) for _ in range(BUSY_PROCESSES * (1 if cores else os.cpu_count()))
    ]
    try:
        yield
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()
        if cores:
            os.sched_setaffinity(0, cores)


def differing(first, second):
    pairs = zip(first["lines"], second["lines"], strict=True)
    return sum(one["verdict"] != other["verdict"] for one, other in pairs)


# Each part yields rows: what is measured, its figure, and the most that it may be.
def long_document():
    text = problem_set(300)
    first = in_new_process(text, hash_seed=0)
    slips = {n for n, line in enumerate(text.splitlines(), 1) if line.endswith(SLIP)}
    alarms = {line["line"] for line in first["lines"] if line["verdict"] == "wrong"}
    yield "300 relations, seconds", first["seconds"], 20
    yield "300 relations, peak MB", first["megabytes"], 500
    for verdict, count in Counter(line["verdict"] for line in first["lines"]).most_common():
        yield f"300 relations, {verdict}", count, None
    yield f"Slips missed, of {len(slips)}", len(slips - alarms), None
    proved = {line["line"] for line in first["lines"] if line["verdict"] == "proved"}
    yield "Slips called proved", len(slips & proved), 0
    yield "Right lines called wrong", len(alarms - slips), 0
    others = [in_new_process(text, hash_seed) for hash_seed in (1, 2)]
    yield "Verdicts changed by the hash seed", sum(differing(first, own) for own in others), 0
    with busy_machine():
        loaded = in_new_process(text, hash_seed=0)
    yield "300 relations under load, seconds", loaded["seconds"], None
    yield "Verdicts changed by load", differing(first, loaded), 0


def growth():
    warm_up()
    yield "Homework of 20 lines, seconds", median_seconds(problem_set, 20), 1
    for name, document, count in (
        ("Problem set", problem_set, 60),
        ("One derivation", long_derivation, 20),
    ):
        short, long = median_seconds(document, count), median_seconds(document, 10 * count)
        yield f"{name} of {count} lines, seconds", short, 1 if count == 20 else None
        yield f"{name} of {10 * count} lines, seconds", long, None
        yield f"{name}, ratio of the times", long / short, 15


def reading():
    def seconds(piece, name, size):
        start = time.process_time()
        passages(Document(name, unruly_document(piece, size)))
        return time.process_time() - start

    cases = [(piece, name) for piece in UNRULY_PIECES for name in ("a.tex", "a.md")]
    yield "800 kB of broken markup, seconds", max(seconds(*case, 800_000) for case in cases), 20


def round_trip():
    counts = Counter()
    for name in symrex.examples():
        counts.update(symrex.check(symrex.book(name).to_latex()).counts)
    yield "Own worked examples, lines", counts.total(), None
    yield "Own worked examples, undecided or unread", counts["undecided"] + counts["unread"], None
    yield "Own worked examples, wrong", counts["wrong"], 0


def main(names):
    """With names, only those parts."""
    parts = {part.__name__: part for part in (long_document, growth, reading, round_trip)}
    if not parts.keys() >= set(names):
        return f"The parts are {', '.join(parts)}."
    compile_bytecode()
    print("| Measure | Figure | Goal |\n|---|--:|---|")
    has_missed = False
    for name in names or parts:
        for measure, figure, most in parts[name]():
            is_missed = most is not None and figure > most
            goal = "" if most is None else f"at most {most}{', MISSED' * is_missed}"
            print(f"| {measure} | {round(figure, 2)} | {goal} |", flush=True)
            has_missed |= is_missed
    return has_missed


if __name__ == "__main__":
    sys.exit(report_on_input() if sys.argv[1:] == ["--input"] else main(sys.argv[1:]))
