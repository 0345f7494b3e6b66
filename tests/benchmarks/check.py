"""The time to check a homework, by its number of lines."""

from measuring import compile_bytecode, median_seconds

import symrex

PREMISES = ["Suppose $$y_t = a E_t y_{t+1} + b x_t$$ and $$x_t = \\rho x_{t-1} + \\epsilon_t$$"]


def homework(count):
    """Forward iteration, each round in three steps, with a wrong sign in the last line."""
    steps = []
    for n in range(1, count):
        steps += [
            f"E_t x_{{t+{n}}} = \\rho^{{{n}}} x_t",
            f"E_t y_{{t+{n}}} = a E_t y_{{t+{n + 1}}} + b \\rho^{{{n}}} x_t",
            (
                f"y_t = a^{{{n + 1}}} E_t y_{{t+{n + 1}}}"
                f" + b \\frac{{1 - (a \\rho)^{{{n + 1}}}}}{{1 - a \\rho}} x_t"
            ),
        ]
    lines = [*steps[: count - 3], "y_t = a E_t y_{t+1} - b x_t"]
    return "\n".join([*PREMISES, *(f"Then $${line}$$" for line in lines)])


def main():
    compile_bytecode()
    print("| Lines | Seconds in process | Undecided |\n|--:|--:|--:|")
    for count in (20, 50, 200):
        text = homework(count)
        counts = symrex.check(text).counts
        assert counts["wrong"] == 1, counts
        seconds = median_seconds(lambda text=text: symrex.check(text), 3)
        print(f"| {count} | {seconds:.2f} | {counts['undecided']} |", flush=True)


if __name__ == "__main__":
    main()
