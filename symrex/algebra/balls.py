"""Rank decisions on matrices of certified balls."""

from collections.abc import Iterable, Sequence

from flint import acb

from symrex.algebra.points import precision


def independent_rows(rows: Iterable[Sequence[acb]], wanted: int | None = None) -> list[int]:
    """The positions of the first rows that are certainly independent.

    A row is passed over when nothing in it can be told from zero after elimination.
    """
    basis: list[tuple[int, list[acb]]] = []
    chosen: list[int] = []
    with precision():
        for position, given in enumerate(rows):
            if len(chosen) == wanted:
                break
            row = list(given)
            for pivot, earlier in basis:
                if not (factor := row[pivot]).is_zero():
                    row = [
                        entry - factor * other for entry, other in zip(row, earlier, strict=True)
                    ]
                    row[pivot] = acb(0)
            live = [j for j, entry in enumerate(row) if entry.is_finite() and not entry.contains(0)]
            if live:
                pivot = max(live, key=lambda j: abs(row[j]).mid())
                basis.append((pivot, [entry / row[pivot] for entry in row]))
                chosen.append(position)
    return chosen
