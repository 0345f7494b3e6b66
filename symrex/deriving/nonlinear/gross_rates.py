"""A net rate that stands in 1 + i is log-linearized as the gross rate."""

from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node, Relation, Variable
from symrex.model.model import Model
from symrex.notation.text import Equation
from symrex.solving.steady.closed_steady import SteadyState


def net_rate(node: Node) -> Variable | None:
    if isinstance(node, tree.Add) and len(node.terms) == 2 and tree.ONE in node.terms:
        return next((term for term in node.terms if isinstance(term, Variable)), None)
    return None


def gross_names(steady: SteadyState) -> dict[Name, Name]:
    model, found = steady.model, dict[Name, Name]()
    parts = (part for equation in model.equations for part in tree.walk(equation.relation))
    rates = {rate.name for rate in map(net_rate, parts) if rate}
    for name in model.variables if not model.text.is_dynare else ():
        is_rate = name.look.base in ("i", "r", "pi", "g", "mu", "n", "theta", "gamma")
        if name in rates and is_rate and name in steady.logged and name not in model.predetermined:
            own = name.look.base.capitalize()
            letters = ("R", own) if own == "I" and "r" not in model.letters else (own,)
            looks = (replace(name.look, base=letter) for letter in letters)
            taken = {
                other.look for other in (*model.variables, *model.parameters.names, *found.values())
            }
            marked = replace(name.look, above=(*name.look.above, Look("g")))
            look = next((look for look in looks if look not in taken), marked)
            found[name] = Name(f"{name}_gross", look)
    return found


def with_gross_rates(steady: SteadyState, gross: dict[Name, Name]) -> Model:
    """Each net rate stays a variable, with an equation at the end, so that results keep their units."""
    model = steady.model

    def rule(node: Node) -> Node | None:
        if (rate := net_rate(node)) and rate.name in gross:
            return Variable(gross[rate.name], rate.date)
        if isinstance(node, Variable) and node.name in gross:
            return tree.subtract(Variable(gross[node.name], node.date), tree.ONE)
        return None

    def changed(relation: Relation) -> Relation:
        return replace(relation, sides=tuple(tree.rewrite(side, rule) for side in relation.sides))

    definitions = (
        Equation(tree.equation(Variable(new), tree.add(tree.ONE, Variable(old))))
        for old, new in gross.items()
    )
    levels = {name: steady.levels.values[name] for name in model.variables} if steady.levels else {}
    return replace(
        model,
        equations=(
            *(replace(e, relation=changed(e.relation)) for e in model.equations),
            *definitions,
        ),
        variables=(*(gross.get(name, name) for name in model.variables), *gross),
        starts={
            **model.starts,
            **levels,
            **{new: 1 + levels[old] for old, new in gross.items() if levels},
        },
        asides=model.asides.union(gross),
    )
