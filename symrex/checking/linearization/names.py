"""Which of the model's names a name in the hand linearization stands for."""

import re
from collections.abc import Iterator, Sequence

from symrex.algebra.names import Name

# Marks of a deviation, the plainest first.
_MARKED = (
    r"(.+?)_?(?:hat|tilde|til|dev|check|log|lin|pct)",
    r"(?:hat|tilde|dev|log|ln)_?(.+)",
    r"(.+?)_[htld]",
    r"[ldh]_?(.+)",
    r"(.+)h",
)
_SYNONYMS = (
    ("pi", "pie", "pii", "ppi", "pinf", "infl", "inflation"),
    ("inv", "invest", "investment", "iv"),
    ("n", "l", "h", "lab", "labor", "labour", "hours"),
    ("lambda", "lam", "lambd", "lamb"),
)
_AT_REST = r"_?(?:ss|bar|star|steady)|_s"
_OUTPUT = ("y", "gdp", "output")


def _stems(name: str) -> Iterator[str]:
    return (found[1] for mark in _MARKED if (found := re.fullmatch(mark, name, re.IGNORECASE)))


def _synonyms(name: str) -> set[str]:
    stems = {stem.lower() for stem in (name, *_stems(name))}
    return {word for group in _SYNONYMS if stems.intersection(group) for word in group}


def by_name(hand: Sequence[Name], model: Sequence[Name]) -> dict[Name, Name]:
    """The closest spellings pair off first. Letter case counts until nothing else fits."""
    ways = (
        lambda h, m: h == m,
        lambda h, m: m in _stems(h),
        lambda h, m: h.lower() == m.lower(),
        lambda h, m: m.lower() in _stems(h.lower()),
        lambda h, m: not {h.lower(), *_stems(h.lower())}.isdisjoint(_stems(m.lower())),
        lambda h, m: m.lower() in _synonyms(h),
    )
    pairs: dict[Name, Name] = {}
    for position, fits in enumerate(ways):
        for name in (name for name in hand if name not in pairs):
            # Y and y_hat may stand beside y, but a guess takes no variable that is spoken for.
            is_sure = position in (0, 1) and re.fullmatch(_MARKED[0], name)
            found = [m for m in model if fits(name, m) and (is_sure or m not in pairs.values())]  # type: ignore[no-untyped-call]
            if len(found) == 1:
                pairs[name] = found[0]
    return pairs


def _variable(text: str, variables: Sequence[Name]) -> Name | None:
    for stem in dict.fromkeys([text, re.sub(f"(?:{_AT_REST})$", "", text)]):
        for found in (
            [v for v in variables if v == stem],
            [v for v in variables if v.lower() == stem.lower()],
        ):
            if len(found) == 1:
                return found[0]
    return None


def output_of(variables: Sequence[Name]) -> Name | None:
    return next(filter(None, (_variable(word, variables) for word in _OUTPUT)), None)


def steady_meaning(name: str, variables: Sequence[Name]) -> tuple[Name, Name | None] | None:
    """The level or the ratio that a parameter's name suggests: Cbar, k_ss, c_y, KY or s_c."""
    if level := _variable(name, variables):
        return level, None
    text = re.sub(f"(?:_?ratio|{_AT_REST})$", "", name)
    for cut in range(1, len(text)):
        top = _variable(text[:cut].rstrip("_"), variables)
        for rest in (text[cut:], re.sub("^_?(?:over|to|o)", "", text[cut:])):
            if top and (bottom := _variable(rest.lstrip("_"), variables)) and bottom != top:
                return top, bottom
    share, output = re.fullmatch("(?:share|sh|s|omega)_?(.+)", text), output_of(variables)
    part = share and _variable(share[1], variables)
    return (part, output) if part and output else None
