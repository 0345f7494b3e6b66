"""The rules of log-linearization: their derivation, and which one a term calls for."""

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Look, Name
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


def rule_for(count: int, has_powers: bool) -> str:
    return (POWERS if has_powers else PRODUCT) if count > 1 else POWER if has_powers else LEVEL


def write_rules(sheet: Worksheet) -> None:
    def forms(letter: str) -> tuple[Node, Node, Node]:
        return (
            tree.Variable(Name(letter)),
            tree.Symbol(Name(f"{letter}bar", Look(letter, "bar"))),
            tree.Variable(Name(f"{letter}hat", Look(letter, "hat"))),
        )

    x, y, a, b = forms("x"), forms("y"), tree.Symbol(Name("a")), tree.Symbol(Name("b"))
    definition = tree.equation(
        x[2], tree.subtract(tree.Call("log", (x[0],)), tree.Call("log", (x[1],)))
    )
    sheet.say(
        "A hat marks a log deviation, {}. A product of powers is then an exponential, and for small"
        " deviations an exponential is one plus its exponent:",
        definition,
    )
    powers = Powers(typical_sign)
    levels = {level: tree.multiply(bar, tree.Call("exp", (hat,))) for level, bar, hat in (x, y)}
    cases: tuple[list[tuple[tuple[Node, Node, Node], Node]], ...] = (
        [(x, tree.ONE)],
        [(x, tree.ONE), (y, tree.ONE)],
        [(x, a)],
        [(x, a), (y, b)],
    )
    for case, note in zip(
        cases, ("level rule", "product rule", "power rule", "product of powers"), strict=True
    ):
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
