"""An Euler equation that can rest only if the parameters are tied, as by beta (1 + r) = 1."""

from symrex.algebra.calculus import at_rest, residual
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Relation
from symrex.errors import NonlinearError
from symrex.model.optimization import typical_sign
from symrex.model.parameters import Parameters


def knife_edge(relation: Relation, parameters: Parameters) -> Scalar | None:
    """What must be zero, if the equation at rest is a product times a sum of parameters alone."""
    powers = Powers(typical_sign)
    try:
        gap = powers.expanded(powers.read(at_rest(residual(relation))), parameters.defined)
    except (NonlinearError, ZeroDivisionError):
        return None
    factors = [factor for factor, count in gap.factors()[1] if count > 0] if gap else []
    sums = [factor for factor in factors if len(factor.top) > 1]
    has_function = any(getattr(f.used[0], "function", None) for f in factors if len(f.top) == 1)
    is_tie = has_function and len(sums) == 1 and all(g in parameters.names for g in sums[0].used)
    return sums[0] if is_tie else None
