"""The time for a reference solution of 50 digits, on a ring of ten linked economies."""

import tempfile
from pathlib import Path

from measuring import compile_bytecode, median_seconds

import symrex


def ring(count):
    equations = []
    for n in range(count):
        y, p, i, u, next_y = f"y{n}", f"p{n}", f"r{n}", f"u{n}", f"y{(n + 1) % count}"
        equations += [
            f"{y} = 0.6*{y}(+1) + 0.3*{y}(-1) - 0.5*({i} - {p}(+1)) + 0.05*{next_y}",
            f"{p} = 0.7*{p}(+1) + 0.28*{p}(-1) + {0.1 + n / 100:.2f}*{y} + {u}",
            f"{i} = 0.5*{i}(-1) + 0.9*{p} + 0.1*{y}",
            f"{u} = {0.5 + n / 50:.2f}*{u}(-1) + e{n}",
        ]
    names = " ".join(f"{letter}{n}" for n in range(count) for letter in "ypru")
    shocks = " ".join(f"e{n}" for n in range(count))
    return f"var {names}; varexo {shocks};\nmodel(linear);\n" + ";\n".join(equations) + ";\nend;\n"


def main():
    compile_bytecode()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ring.mod")
        path.write_text(ring(10))
        bound = symrex.solve(path, digits=50).to_dict()["error_bound"]
        seconds = median_seconds(lambda: symrex.solve(path, digits=50).to_json(), 3)
    print(f"40 equations, 50 digits: {seconds:.2f} s, with the error bound {bound}")


if __name__ == "__main__":
    main()
