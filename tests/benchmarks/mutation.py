"""The checker on symrex's own examples: as they are, and with one slip planted at a time."""

import sys
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

import symrex
from mutations import mutants, outcome

SLIPS_EACH = int(sys.argv[1]) if len(sys.argv) > 1 else 13


def one_example(name):
    untouched, planted, missed = Counter(), Counter(), []
    for number, part in enumerate(symrex.book(name).chapters[name]):
        if isinstance(part, symrex.Derivation):
            untouched.update(symrex.check(part.to_latex()).counts)
            for text, place in mutants(part, SLIPS_EACH, name) if part.solution else ():
                verdict, is_unfair = outcome(text, place)
                planted.update([verdict, *["a right line called wrong"] * is_unfair])
                if verdict != "wrong" or is_unfair:
                    missed.append(
                        (f"{name}{number}_{place[0]}_{verdict}{'_unfair' * is_unfair}.tex", text)
                    )
    return untouched, planted, missed


if __name__ == "__main__":
    with Pool() as pool:
        results = pool.map(one_example, list(symrex.examples())[::-1], 1)
    print("Untouched:", dict(sum((r[0] for r in results), Counter())))
    print("Slips:", dict(sum((r[1] for r in results), Counter())))
    for folder in sys.argv[2:]:  # to keep the documents that were misjudged
        for file, text in (pair for result in results for pair in result[2]):
            Path(folder, file).write_text(text)
