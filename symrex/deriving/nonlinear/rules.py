"""The rules of log-linearization: their derivation, and which one a term calls for."""

from collections.abc import Collection

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Look, Name, unused_letter
from symrex.algebra.powers import Powers
from symrex.algebra.tree import Node
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.model.optimization import typical_sign

LEVEL, PRODUCT, POWER, POWERS = (
    "the level rule",
    "the product rule",
    "the power rule",
    "the rule for a product of powers",
)
LOGARITHM, TAYLOR = "the definition of a log deviation", "Taylor's formula"
_DERIVED = {
    LEVEL: "level rule",
    PRODUCT: "product rule",
    POWER: "power rule",
    POWERS: "product of powers",
}


def rule_for(count: int, has_powers: bool) -> str:
    return (POWERS if has_powers else PRODUCT) if count > 1 else POWER if has_powers else LEVEL


def _forms(letter: str) -> tuple[Node, Node, Node]:
    """A level, its steady state and its log deviation."""
    return (
        tree.Variable(Name(letter)),
        tree.Symbol(Name(f"{letter}bar", Look(letter, "bar"))),
        tree.Variable(Name(f"{letter}hat", Look(letter, "hat"))),
    )


def _definition(level: Node, bar: Node, hat: Node) -> Node:
    return tree.equation(hat, tree.subtract(tree.Call("log", (level,)), tree.Call("log", (bar,))))


def _recall_rule(sheet: Worksheet) -> None:
    """In letters that the model does not use."""
    taken = set(sheet.model.letters)
    letters = []
    for choices in ("xXuU", "zZyvV", "apm", "bqn"):
        letters.append(unused_letter(choices, taken))
        taken.add(letters[-1])
    pairs = [
        (_forms(v), tree.Symbol(Name(e))) for v, e in zip(letters[:2], letters[2:], strict=True)
    ]
    term, level = (tree.multiply(*(tree.Power(v[n], e) for v, e in pairs)) for n in (0, 1))
    near = tree.multiply(level, tree.add(tree.ONE, *(tree.multiply(e, v[2]) for v, e in pairs)))
    sheet.say(
        "A hat marks a log deviation, {}. To first order, {}.",
        _definition(*pairs[0][0]),
        tree.Relation((term, near), ("~",)),
    )


def write_rules(sheet: Worksheet, wanted: Collection[str]) -> None:
    """Derive those that are wanted; with none, recall the most general."""
    if not set(wanted) & set(_DERIVED):
        _recall_rule(sheet)
        return
    x, y, a, b = _forms("x"), _forms("y"), tree.Symbol(Name("a")), tree.Symbol(Name("b"))
    sheet.say(
        "A hat marks a log deviation, {}. A product of powers is then an exponential, and for small"
        " deviations an exponential is one plus its exponent:",
        _definition(*x),
    )
    powers = Powers(typical_sign)
    levels = {level: tree.multiply(bar, tree.Call("exp", (hat,))) for level, bar, hat in (x, y)}
    cases: tuple[list[tuple[tuple[Node, Node, Node], Node]], ...] = (
        [(x, tree.ONE)],
        [(x, tree.ONE), (y, tree.ONE)],
        [(x, a)],
        [(x, a), (y, b)],
    )
    for case, (rule, note) in zip(cases, _DERIVED.items(), strict=True):
        if rule not in wanted:
            continue
        term, level = (tree.multiply(*(tree.power(v[n], e) for v, e in case)) for n in (0, 1))
        exponent = tree.add(*(tree.multiply(e, v[2]) for v, e in case))
        exact, near = (
            tree.multiply(level, tree.Call("exp", (exponent,))),
            tree.multiply(level, tree.add(tree.ONE, exponent)),
        )
        gap = tree.subtract(exact, near)
        at_zero = (
            tree.rewrite(part, lambda p: tree.ZERO if isinstance(p, tree.Variable) else None)
            for part in (gap, *gradient(gap).values())
        )
        claims = (tree.subtract(tree.rewrite(term, levels.get), exact), *at_zero)
        step = sheet.conclude(
            tree.Relation((term, exact, near), ("=", "~")),
            all(powers.is_zero(powers.read(c)) for c in claims),
            [],
        )
        step.note = note
