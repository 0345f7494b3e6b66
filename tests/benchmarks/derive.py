"""Time and memory of `derive` on the reference models, and the whole command beside Dynare."""

from pathlib import Path

from measuring import (
    SYMREX,
    compile_bytecode,
    dynare_seconds,
    has_dynare,
    median_seconds,
    peak_megabytes,
)

import symrex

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
    ours = median_seconds(lambda: peak_megabytes([*SYMREX, "derive", "new_keynesian"]), 9)
    print(f"\nsymrex derive new_keynesian: {ours:.2f} s")
    if has_dynare():
        theirs = dynare_seconds(NEW_KEYNESIAN, 9)
        print(f"Dynare on the same model: {theirs:.2f} s; ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
