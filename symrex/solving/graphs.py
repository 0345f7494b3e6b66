"""Matchings and strongly connected components. SciPy's take longer to import than a model to solve."""

from collections.abc import Sequence


def matched_columns(pattern: Sequence[Sequence[int]]) -> list[int]:
    """For each row one of its columns, none twice, and -1 for as few rows as possible."""
    column_of, row_of = [-1] * len(pattern), dict[int, int]()
    for row, columns in enumerate(pattern):
        if (free := next((c for c in columns if c not in row_of), None)) is not None:
            column_of[row], row_of[free] = free, row
    for start in (row for row in range(len(pattern)) if column_of[row] < 0):
        reached_from: dict[int, int] = {}
        rows, end = [start], -1
        for row in rows:
            new = [column for column in pattern[row] if column not in reached_from]
            reached_from |= dict.fromkeys(new, row)
            if (end := next((column for column in new if column not in row_of), -1)) >= 0:
                break
            rows += [row_of[column] for column in new]
        while end >= 0:  # each row on the path takes the column that it reached
            row = row_of[end] = reached_from[end]
            column_of[row], end = end, column_of[row]
    return column_of


def strong_components(needs: Sequence[Sequence[int]]) -> list[int]:
    """A label for each node, by Tarjan's method. Whatever a node needs has no higher label."""
    labels, lowest = [-1] * len(needs), dict[int, int]()
    unlabelled: list[int] = []
    count = 0
    for start in range(len(needs)):
        path = [] if start in lowest else [(start, list(needs[start]), len(unlabelled))]
        while path:
            node, waiting, depth = path[-1]
            if node not in lowest:
                lowest[node] = depth
                unlabelled.append(node)
            if not waiting:
                path.pop()
                if lowest[node] == depth:
                    for member in unlabelled[depth:]:
                        labels[member] = count
                    del unlabelled[depth:]
                    count += 1
            elif waiting[-1] not in lowest:
                path.append((waiting[-1], list(needs[waiting[-1]]), len(unlabelled)))
            elif labels[other := waiting.pop()] < 0:
                lowest[node] = min(lowest[node], lowest[other])
    return labels
