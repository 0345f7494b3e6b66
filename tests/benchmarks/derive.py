"""Time and memory of `derive` on the reference models, and the whole command beside Dynare."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from measuring import (
    SYMREX,
    compile_bytecode,
    dynare_seconds,
    has_dynare,
    median_seconds,
    peak_megabytes,
)

import symrex
from symrex.loading.models import examples_folder

FROM_PRIMITIVES = (
    "unknown_functions",
    "bellman_equations",
    "households_and_firms",
    "signals",
    "optimal_policy",
    "cash_in_advance",
)
NEW_KEYNESIAN = b"""
var y pi i g u; varexo eg eu;
parameters alpha beta lambda gamma_pi gamma_y rho_g rho_u;
alpha = 0.4; beta = 0.9; lambda = 1; gamma_pi = 1.5; gamma_y = 0.25; rho_g = 0.9; rho_u = 0.9;
model(linear);
y = y(+1) - alpha*(i - pi(+1)) + g;
pi = lambda*y + beta*pi(+1) + u;
i = gamma_pi*pi + gamma_y*y;
g = rho_g*g(-1) + eg;
u = rho_u*u(-1) + eu;
end;
shocks; var eg = 1; var eu = 1; end;
stoch_simul(order=1, nograph);
"""


def main():
    compile_bytecode()
    expected = Path(__file__).parent.parent / "data" / "expected"
    names = sorted(path.stem for path in expected.glob("*.json") if "habit" not in path.stem)
    # A child's peak starts at its parent's size, so memory is measured before anything is loaded.
    memory = {name: peak_megabytes([*SYMREX, "derive", name]) for name in names}
    symrex.derive("forward")
    print("| Model | Seconds in process | Peak MB of the command |\n|---|--:|--:|")
    for name in names:
        seconds = median_seconds(lambda name=name: symrex.derive(name).to_latex())
        print(f"| `{name}` | {seconds:.2f} | {memory[name]:.0f} |")
    print("\n| Example | Seconds in process |\n|---|--:|")
    for name in FROM_PRIMITIVES:
        print(
            f"| `{name}` | {median_seconds(lambda name=name: symrex.book(name).to_latex()):.2f} |"
        )
    if has_dynare():
        beside_dynare()


def beside_dynare(rounds=15):
    """In turns, so that a change in the machine's load falls on all three alike."""
    model = str(examples_folder() / "new_keynesian.rex")
    with tempfile.TemporaryDirectory() as folder:
        commands = {"derive": [model, "-o", f"{folder}/out.tex"], "solve": [model]}
        times = {name: [] for name in ("Dynare", *commands)}
        for _ in range(rounds):
            times["Dynare"].append(dynare_seconds(NEW_KEYNESIAN, 1))
            for name, words in commands.items():
                times[name].append(
                    median_seconds(partial(peak_megabytes, [*SYMREX, name, *words]), 1)
                )
    print("\n| Command | Seconds | Ratio |\n|---|--:|--:|")
    for name, seconds in times.items():
        print(
            f"| {name} | {median(seconds):.2f} | {median(seconds) / median(times['Dynare']):.2f} |"
        )


if __name__ == "__main__":
    main()
