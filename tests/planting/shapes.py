"""A step and its premises in stock letters, and the random letters that take their place.

a, g, h are parameters, and b, c are coefficients that may become brackets. p, q are coefficients to
be found, and m, n are small whole numbers. x, y, z, w are variables, with X, Y, Z, W as their levels.
e is a shock, f and u are unknown functions, and A, B, C are matrices. Other letters stay as they are.
"""

import re
from dataclasses import dataclass

LETTER = re.compile(r"\\(?:mathrm|mathcal|text)\{\w+\}|\\[A-Za-z]+|[A-Za-z]")
KINDS = ("aghbc", "pq", "xyzw", "XYZW", "ABC")
_GREEK = "alpha beta gamma delta theta kappa rho sigma phi psi chi mu"


@dataclass(frozen=True)
class Shape:
    """A world satisfies `truths`, or else the premises, at each of the `shifts` of the date."""

    premises: tuple[str, ...]
    step: str
    truths: tuple[str, ...] | None = None
    shifts: tuple[int, ...] = (0,)
    bounds: tuple[str, ...] = ()
    tolerance: float = 0.0
    has_guess: bool = False  # as its last premise


def shape(*lines, **options):
    """The last line is the step."""
    return Shape(lines[:-1], lines[-1], **options)


def respelled(formula, letters):
    return LETTER.sub(lambda match: letters.get(match[0], match[0]), formula)


def random_letters(rng):
    greek = [f"\\{name}" for name in _GREEK.split()]
    letters = dict(zip("aghbcpq", rng.sample([*greek, "a", "b"], 7), strict=True))
    for name in "bc":
        form = rng.choice(("{}", "{}", "{}", "(1 - {})", "(1 + {})", "(2 - {})"))
        letters[name] = form.format(letters[name])
    for name, letter in zip("xyzw", rng.sample("ckmpqwxyz", 4), strict=True):
        letters |= {name: letter, name.upper(): letter.upper()}
    letters |= zip("mn", rng.sample("2345", 2), strict=True)
    letters |= zip("fu", rng.sample("fuvF", 2), strict=True)
    letters |= zip("ABC", rng.sample("ABDGHR", 3), strict=True)
    letters["e"] = rng.choice(("\\varepsilon", "\\epsilon", "\\eta"))
    letters["E"] = rng.choice(("E", "E", "\\mathbb{E}"))
    return letters


def summands(text):
    """Each with its sign, split only outside brackets."""
    parts, depth, start = [], 0, 0
    for at, char in enumerate(text):
        depth += (char in "([{") - (char in ")]}")
        if not depth and text[at : at + 3] in (" + ", " - "):
            parts.append(text[start:at])
            start = at + 1
    parts.append(text[start:])
    first = parts[0].strip()
    return [f"- {first[1:].strip()}" if first[0] == "-" else f"+ {first}", *parts[1:]]


def joined(parts):
    text = " ".join(parts)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def sides(relation):
    """Left, sign and right."""
    return re.split(r" (=|<|>|\\le|\\ge|\\approx) ", relation, maxsplit=1)


def shuffled(relation, rng):
    left, sign, right = sides(relation)
    parts = summands(right)
    if rng.random() < 0.5:
        rng.shuffle(parts)
    return f"{left} {sign} {joined(parts)}"
