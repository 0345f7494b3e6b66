"""`symrex solve` beside Dynare, as whole processes: on generated models, and on a folder of .mod files."""

import re
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import SYMREX, compile_bytecode, dynare_seconds, median_seconds, peak_megabytes

ECONOMIES = """
@#define N = COUNT
@#for n in 1:N
var c@{n} k@{n} y@{n} h@{n} z@{n}; varexo e@{n};
@#endfor
parameters alpha beta delta rho;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
model;
@#for n in 1:N
@#define next = mod(n, N) + 1
c@{n}^-2 = beta*c@{n}(+1)^-2*(alpha*y@{n}(+1)/k@{n} + 1 - delta);
c@{n} + k@{n} = y@{n} + (1 - delta)*k@{n}(-1);
y@{n} = exp(z@{n})*k@{n}(-1)^alpha*h@{n}^(1 - alpha)*y@{next}^0.02;
(1 + @{n}/N)*h@{n}^2*c@{n}^2 = (1 - alpha)*y@{n};
z@{n} = rho*z@{n}(-1) + 0.05*z@{next}(-1) + e@{n};
@#endfor
end;
initval;
@#for n in 1:N
c@{n} = 1.3; k@{n} = 16; y@{n} = 1.7; h@{n} = 0.6;
@#endfor
end;
shocks;
@#for n in 1:N
var e@{n}; stderr 0.01;
@#endfor
end;
stoch_simul(order=1, nograph);
""".replace("/N)", "/@{N})")


def side_by_side(text):
    """Dynare stops where symrex does, at its first stoch_simul, and draws nothing."""
    cut = re.search(rb"(?m)^\s*stoch_simul", text)
    solving = text[: cut.start()] + b"\n" if cut else text
    closers = b"@#endif\n" * (
        len(re.findall(rb"@#\s*if", solving)) - len(re.findall(rb"@#\s*endif", solving))
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mod")
        path.write_bytes(text)
        command = [*SYMREX, "solve", str(path)]
        ours, memory = median_seconds(lambda: peak_megabytes(command), 3), peak_megabytes(command)
    return ours, dynare_seconds(solving + closers + b"stoch_simul(order=1, nograph);", 3), memory


def main():
    compile_bytecode()
    print("| Model | symrex, s | Dynare, s | Ratio | Peak MB |\n|---|--:|--:|--:|--:|")
    for count in (6, 60):
        ours, theirs, memory = side_by_side(ECONOMIES.replace("COUNT", str(count)).encode())
        print(
            f"| {5 * count} equations | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | {memory:.0f} |"
        )
    for folder in sys.argv[1:]:
        runs = [side_by_side(path.read_bytes()) for path in sorted(Path(folder).glob("*.mod"))]
        ours, theirs, memory = map(statistics.median, zip(*runs, strict=True))
        ratio = statistics.median(run[0] / run[1] for run in runs)
        print(
            f"| {len(runs)} files, median | {ours:.2f} | {theirs:.2f} | {ratio:.2f} | {memory:.0f} |"
        )


if __name__ == "__main__":
    main()
