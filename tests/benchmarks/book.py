"""The time to work all the examples, draw their figures and write the book's LaTeX."""

import tempfile
from pathlib import Path

from measuring import compile_bytecode, median_seconds

import symrex

if __name__ == "__main__":
    compile_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        seconds = median_seconds(lambda: symrex.book().save(Path(folder, "book.tex")), 3)
    print(f"{len(symrex.examples())} examples: {seconds:.0f} s")
