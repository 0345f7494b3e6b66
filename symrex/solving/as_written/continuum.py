"""Whether a demand curve is the best choice, when the continuum is a few goods of equal weight."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.notation.primitives.integrals import is_member, leaves_in
from symrex_numeric.newton import damped_newton, finite_differences
from symrex_numeric.results import Array

_GOODS = 5
_STEP = 1e-30  # imaginary, so that nothing cancels


class _FewGoods(Floats):
    def _compound(self, node: Node) -> Any:
        if isinstance(node, tree.Integral):
            length = self._value(node.last) - self._value(node.first)
            return np.asarray(np.mean(self._value(node.body)) * length)
        return super()._compound(node)


def gap_to_an_optimum(
    objective: Node,
    constraints: Sequence[Relation],
    definitions: Sequence[Relation],
    rules: Sequence[Relation],
    control: Name,
    index: Name,
    parameters: Mapping[Name, Fraction],
) -> tuple[float, float]:
    """The largest error in a constraint or a feasible slope, and the objective's largest upward bend.

    `definitions` are made to hold first. Each of the `rules` then gives the name on its left.
    """
    rng = np.random.default_rng(0)
    values: dict[Name, Any] = {name: float(value) for name, value in parameters.items()}
    for name in (leaf.name for leaf in leaves_in(objective, *constraints, *definitions, *rules)):
        if is_member(name, index) or name not in values:
            values[name] = rng.uniform(0.7, 1.4, _GOODS if is_member(name, index) else None)
    for relation in definitions:
        leaves = [
            leaf.name
            for leaf in leaves_in(relation)
            if leaf.name not in parameters or leaf == relation.left
        ]
        name = min(leaves, key=lambda name: is_member(name, index))

        def gap(scale: Array, name: Name = name, relation: Relation = relation) -> Array:
            return np.array(
                [_FewGoods(values | {name: values[name] * scale[0]})(residual(relation))]
            )

        values[name] = (
            values[name] * damped_newton(gap, lambda x: finite_differences(gap, x), np.ones(1))[0]
        )
    for rule in rules:
        values[leaves_in(rule.left)[0].name] = _FewGoods(values)(rule.right)
    x = values[control] + np.zeros(_GOODS)

    def slopes(node: Node, at: Array) -> Array:
        moved = (values | {control: at + 1j * _STEP * x * way} for way in np.eye(_GOODS))
        return np.array([np.imag(_FewGoods(point)(node)) / _STEP for point in moved])

    def bound(at: Array) -> Array:
        return np.array([slopes(residual(c), at) for c in constraints]).reshape(-1, _GOODS)

    value = _FewGoods(values)
    errors = [
        abs(value(c.left) / value(c.right) - 1) if value(c.right) else abs(value(c.left))
        for c in constraints
    ]
    size = max(np.abs(slopes(term, x)).max() for term in tree.terms_of(objective))
    prices = np.linalg.lstsq(bound(x).T, slopes(objective, x), rcond=None)[0]

    def left_over(step: Array) -> Array:
        return np.asarray((slopes(objective, x * step) - bound(x * step).T @ prices) / size)

    free = np.linalg.svd(np.vstack([bound(x), np.zeros(_GOODS)]))[2][len(constraints) :]
    bends = free @ finite_differences(left_over, np.ones(_GOODS)) @ free.T
    gap_found = float(np.max([*errors, *np.abs(left_over(np.ones(_GOODS)))]))
    if not np.isfinite(bends).all():
        return np.inf, np.inf
    return gap_found, float(np.linalg.eigvalsh(bends + bends.T)[-1])
