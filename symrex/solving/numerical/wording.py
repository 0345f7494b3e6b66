"""Lists of names in messages."""

from collections.abc import Sequence


def in_list(words: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c", or "a, b and 12 more"."""
    shown = (
        list(words) if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1} more"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
