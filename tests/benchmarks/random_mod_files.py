"""The long run of the differential test against Dynare.

    python tests/benchmarks/random_mod_files.py [FIRST_SEED] [COUNT]

`conformance.random_files.random_file(seed)` gives the text of a file that is listed.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from conformance.random_files import outcomes

BATCH = 50


def main(first=0, count=1000):
    counts = Counter()
    for start in range(first, first + count, BATCH):
        with tempfile.TemporaryDirectory() as folder:
            seeds = range(start, min(start + BATCH, first + count))
            for seed, kind, reason in outcomes(seeds, Path(folder)):
                counts[kind] += 1
                if kind != "match":
                    print(f"{seed}: {kind}: {reason.replace(folder, '')}", flush=True)
    print(f"Dynare solves {counts.total()} of {count} files: {dict(counts)}")
    return 1 if counts["different"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
