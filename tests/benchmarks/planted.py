"""Right steps and slips for every move, confirmed in worlds. It fails on any false verdict."""

import argparse
import sys
import time
from functools import partial
from multiprocessing import Pool
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from planting.judging import result, tally


def results(seed, count, jobs):
    if jobs == 1:
        yield from map(partial(result, seed), range(count))
    else:
        with Pool(jobs) as pool:
            yield from pool.imap(partial(result, seed), range(count), chunksize=24)


def print_table(found):
    print("| Move | Of each | Steps proved | Slips caught | False wrong | False proved | Redrawn |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for move, n in tally(found).items():
        shares = " | ".join(f"{n[key] / n['cases']:.0%}" for key in ("proved", "caught"))
        errors = f"{n['false_wrong']} | {n['false_proved']} | {n['unconfirmed']}"
        print(f"| {move} | {n['cases']} | {shares} | {errors} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="of right steps, and of slips")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--misses", action="store_true", help="also show what was left undecided")
    options = parser.parse_args()
    start, found = time.perf_counter(), []
    for own in results(options.seed, options.count, options.jobs):
        found.append(own)
        notes = list(own.faults)
        if options.misses:
            notes += own.case.unconfirmed
            notes += [f"A right step is {own.right}:\n{own.case.right}"] * (own.right != "proved")
            notes += [f"A slip is {own.slip}:\n{own.case.slip}"] * (own.slip != "wrong")
        for note in notes:
            print(note, flush=True)
    print_table(found)
    print("\nA step is redrawn if the worlds do not confirm it.")
    print(f"{time.perf_counter() - start:.0f} s")
    return any(own.faults for own in found)


if __name__ == "__main__":
    sys.exit(main())
