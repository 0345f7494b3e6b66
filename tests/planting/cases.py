"""From a seed and a number, two documents that differ in their last line: a right one and a slip."""

import random
from dataclasses import dataclass, replace

from planting import algebra_steps, calculus_steps, dated_steps
from planting.confirming import Unconfirmed, is_slip
from planting.shapes import LETTER, random_letters, respelled, shuffled, sides
from planting.slips import slips

MOVES = {
    "identity": algebra_steps.IDENTITY,
    "rearrange": algebra_steps.REARRANGE,
    "shift": dated_steps.SHIFT,
    "iterate": dated_steps.ITERATE,
    "differentiate": calculus_steps.DIFFERENTIATE,
    "optimize": calculus_steps.OPTIMIZE,
    "steady state": calculus_steps.STEADY,
    "linearize": calculus_steps.LINEARIZE,
    "match": dated_steps.MATCH,
    "moments": dated_steps.MOMENTS,
    "order": algebra_steps.ORDER,
    "solve": dated_steps.SOLVE,
}
_OPENINGS = ("Suppose", "Consider", "Assume that", "The model is")
_LEADS = ("Then", "Hence", "So", "We get", "This gives", "It follows that", "Next,", "Now")
_MOST_DRAWS = 30


@dataclass(frozen=True)
class Case:
    move: str
    kind: str
    right: str
    slip: str
    line: int  # of the step, in both documents
    unconfirmed: tuple[str, ...]  # the draws that were given up, each with its reason


def _opening(shape, shock, rng):
    lines = [f"Assume ${bound}$." for bound in shape.bounds]
    if shock:
        lines.append(f"The shock ${shock}_t$ is white noise.")
    for n, premise in enumerate(shape.premises):
        lead = "and" if n else rng.choice(_OPENINGS)
        if shape.has_guess and n == len(shape.premises) - 1:
            lead = "Guess that"
        lines.append(f"{lead} $${premise}$$")
    return lines


def _document(shape, step, shock, is_link, seed):
    """The text, and the line of its step."""
    rng = random.Random(seed)
    if not is_link:
        lines = [*_opening(shape, shock, rng), f"{rng.choice(_LEADS)} $${step}$$"]
        return "\n".join(lines) + "\n", len(lines)
    left, sign, right = sides(step)
    first = " &= ".join(sides(shape.premises[-1])[::2]) if shape.premises else f"S &= {left}"
    lines = _opening(replace(shape, premises=shape.premises[:-1]), shock, rng)
    lines += ["Consider", r"\begin{align*}", rf"{first} \\", f"&{sign} {right}", r"\end{align*}"]
    return "\n".join(lines) + "\n", len(lines) - 1


def _can_be_link(shape):
    left, sign, _ = sides(shape.step)
    return sign == "=" and (not shape.premises or shape.premises[-1].startswith(f"{left} = "))


def _spelled(shape, letters):
    def each(formulas):
        return formulas and tuple(respelled(formula, letters) for formula in formulas)

    return replace(
        shape,
        premises=each(shape.premises),
        step=respelled(shape.step, letters),
        truths=each(shape.truths),
        bounds=each(shape.bounds),
    )


def case(seed, number):
    move = list(MOVES)[number % len(MOVES)]
    rng = random.Random(f"{seed} {number}")
    unconfirmed = []
    for _ in range(_MOST_DRAWS):
        stock = rng.choice(MOVES[move])
        stock = stock(rng) if callable(stock) else stock
        stock = replace(stock, step=shuffled(stock.step, rng))
        is_link = _can_be_link(stock) and rng.random() < 0.5
        context = " ".join((*stock.premises, stock.step))
        kind, lines = rng.choice(list(slips(stock.step, context, is_link).items()))
        letters = random_letters(rng)
        shape, slip = _spelled(stock, letters), respelled(rng.choice(lines), letters)
        shock, style = "e" in LETTER.findall(context) and letters["e"], rng.random()
        right, line = _document(shape, shape.step, shock, is_link, style)
        try:
            if is_slip(shape, slip, letters["e"]):
                wrong, _ = _document(shape, slip, shock, is_link, style)
                return Case(move, kind, right, wrong, line, tuple(unconfirmed))
        except Unconfirmed as error:
            unconfirmed.append(f"Not confirmed, since {error}:\n{right}")
    raise Unconfirmed("\n".join(unconfirmed))
