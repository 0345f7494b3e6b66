"""A one-equation `.mod` file to put statements in. Its `before` starts on line 3."""

import symrex


def mod(before="", equation="y = a*y(-1) + e;", after="", last="stoch_simul;"):
    return f"var y; varexo e; parameters a;\na = 0.5;\n{before}\nmodel;\n{equation}\nend;\n{after}\n{last}"


def persistence(model, **options):
    """The value of `a` that the solution shows."""
    return symrex.solve(model, **options).rules["y"]["y(-1)"]


def refusal(model):
    """The line and the cause."""
    try:
        symrex.solve(model)
    except symrex.InputError as error:
        return error.place.line, error.cause
    raise AssertionError("the model was solved")
