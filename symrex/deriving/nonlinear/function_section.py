"""What the sheet says of unknown functions: their equations at rest, and their elasticities."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, decimal
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.elasticities import solved_for_a_function
from symrex.solving.steady.expansion import Expander


def write_implicit(
    sheet: Worksheet, steady: SteadyState, equations: Sequence[Step], unsolved: Sequence[Node]
) -> list[Step]:
    """The equations that determine the levels which are left, if unknown functions stand in all."""
    solved = {row: solved_for_a_function(gap) for row, gap in steady.pending.items()}
    if not unsolved or not solved or not all(solved.values()):
        return []
    sheet.say("The {} of {} must solve", by_number(unsolved, "level", "levels"), list(unsolved))
    steps = []
    for row, found in solved.items():
        ((kernel, value),) = found.items()
        options = [
            tree.equation(steady.write(Scalar.of(kernel)), steady.write(value)),
            tree.equation(*map(steady.in_levels, equations[row].relation.sides)),
        ]
        relation = min(options, key=lambda r: tree.size(r) - 2 * (r is options[0]))
        gap = steady.powers.read(residual(relation))
        steps.append(sheet.conclude(relation, steady.is_zero(gap), [equations[row]]))
        steps[-1].sources = tuple(sheet.visible([equations[row]]))
    return steps


def write_elasticities(sheet: Worksheet, expander: Expander) -> None:
    steady = expander.steady
    for equation in steady.model.equations if steady.model.text.functions else ():
        expander.of(residual(equation.relation))
    if not (named := steady.slopes.all):
        return
    are_ratios = all(e.place is not None and e.is_scaled for e in named)
    noun = by_number(
        named, *(("elasticity", "elasticities") if are_ratios else ("slope", "slopes"))
    )
    sheet.new_paragraph()
    sheet.say("All that matters of a function is then its {} at the steady state:", noun)
    for elasticity in named:
        sheet.state(tree.equation(tree.Symbol(elasticity.name), elasticity.formula), "definition")
    if steady.has_values and (witness := steady.witness):
        numbers = (decimal(complex(witness(e.value)).real) for e in named)
        shown = [
            tree.Relation((tree.Symbol(e.name), n), ("~",))
            for e, n in zip(named, numbers, strict=True)
        ]
        sheet.say("{} {}.", sheet.at_values, shown)
    elif signed := [e.name for e in named if e.is_signed]:
        sheet.say("We take {} to be positive.", signed)
