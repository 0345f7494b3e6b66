"""The blocks that give values: initval, endval, shocks, homotopy_setup and those of estimation."""

import re
from collections.abc import Iterator
from fractions import Fraction

from symrex.errors import InputError, Place
from symrex.notation.dynare.contents import Contents, Setting
from symrex.notation.dynare.matlab.formulas import formula
from symrex.notation.dynare.matlab.syntax import Chain, Constant, Formula, Named, Rows
from symrex.notation.dynare.source import NAME, Cursor

BLOCK_END = r"(?i:end)\s*;"
_ONE_OR_TWO = rf"{NAME}(?:\s*,\s*{NAME})?"


def statements(cursor: Cursor, opened: Place) -> Iterator[Place]:
    """Yields at the start of each statement, up to the block's `end;`."""
    while not cursor.take(BLOCK_END):
        if cursor.is_done:
            raise InputError("This block is never closed.", opened, "Add 'end;'.")
        if not cursor.take(";"):
            yield cursor.place
            cursor.expect(";", "A semicolon")


def read_settings(word: str, cursor: Cursor, opened: Place, contents: Contents) -> list[Setting]:
    reader = {
        "initval": _levels,
        "endval": _levels,
        "steady_state_model": _assignments,
        "shocks": _shocks,
        "homotopy_setup": _homotopy,
    }.get(word, _estimated)
    return list(reader(cursor, opened, contents))


def _assignments(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Setting]:
    for place in statements(cursor, opened):
        several = cursor.take(r"\[([\w\s,]*)\]\s*=")
        names = (several or cursor.expect(rf"({NAME})\s*=", "'name = value'"))[1]
        value = formula(cursor, contents)
        for name in re.findall(NAME, names):
            yield Setting(place, (name,), Formula() if several else value)


def _levels(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Setting]:
    for setting in _assignments(cursor, opened, contents):
        (name,) = setting.names
        if name in contents.variables or name in contents.shocks:
            yield setting
        elif contents.is_strict or name in contents:
            raise InputError(f"{name} is not a variable.", setting.place)


def _shocks(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Setting]:
    """Shocks of known size and date come out with the kind "values"."""
    current = ""
    for place in statements(cursor, opened):
        kinds = r"(?i:var|stderr|corr|periods|values)\b"
        kind = cursor.expect(kinds, "var, stderr or corr")[0].lower()
        names = [current]
        if kind in ("var", "corr"):
            names = re.findall(NAME, cursor.expect(_ONE_OR_TWO, "A shock")[0])
            if not cursor.take("="):
                current = names[0]
                continue
        for name in names:
            if name not in contents.shocks and name not in contents.variables:
                raise InputError(f"'{name}' is not a declared shock.", place)
        if kind in ("periods", "values"):
            cursor.take("[^;]*")
            yield from [Setting(place, (current,), None, kind)] * (kind == "values")
        else:
            yield Setting(place, tuple(names), formula(cursor, contents), kind)


def _homotopy(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Setting]:
    for place in statements(cursor, opened):
        name = cursor.expect(rf"({NAME})\s*,", "'name, value'")[1]
        if name not in contents.parameters and name not in contents.shocks:
            raise InputError(f"{name} is neither a parameter nor an exogenous variable.", place)
        first = formula(cursor, contents)
        if cursor.take(","):
            yield Setting(place, (name,), formula(cursor, contents), fallback=first)
        else:
            yield Setting(place, (name,), first)


def _estimated(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Setting]:
    """Each entry has its starting value, and the mean of its prior to fall back on."""
    for place in statements(cursor, opened):
        kind = found[0].lower() if (found := cursor.take(r"(?i:stderr|corr)\b")) else ""
        names = re.findall(
            NAME, cursor.expect(_ONE_OR_TWO if kind == "corr" else NAME, "A name")[0]
        )
        fields: list[Formula | None] = []
        while cursor.take(","):
            fields.append(None if cursor.peek("[,;]") else formula(cursor, contents))
        words = (field.name.lower() if isinstance(field, Named) else "" for field in fields)
        shape, prior = next(((n, w) for n, w in enumerate(words) if w.endswith("_pdf")), (None, ""))
        mean, _, low, high = [*([] if shape is None else fields[shape + 1 :]), *[None] * 4][:4]
        if not _given(mean) and low and high:
            mean = Chain(low, (("+", high), ("/", Constant(Fraction(2)))))
        start = fields[0] if fields and shape != 0 else None
        yield Setting(place, tuple(names), _given(start), kind, _given(mean), prior)


def _given(field: Formula | None) -> Formula | None:
    return None if isinstance(field, Named) and field.name.lower() == "nan" else field


def read_sigma_e(cursor: Cursor, contents: Contents) -> list[Setting]:
    """The upper or the lower triangle of the shocks' covariance matrix."""
    place, matrix = cursor.place, formula(cursor, contents)
    cursor.expect(";", "A semicolon")
    shocks = [name for name in contents.shocks if name not in contents.deterministic]
    rows = matrix.rows if isinstance(matrix, Rows) else ()
    lengths, rising = list(map(len, rows)), list(range(1, len(shocks) + 1))
    if lengths not in (rising, rising[::-1]):
        cause = (
            "Sigma_e must be the upper or the lower triangle of a matrix with a row for each shock."
        )
        raise InputError(cause, place, "Or use a shocks block.")
    return [
        Setting(place, tuple(dict.fromkeys((shocks[i], shocks[j]))), entry, "var")
        for i, row in enumerate(rows)
        for j, entry in enumerate(row, 0 if lengths == rising else i)
    ]
