"""A guessed value function in numbers: iterates on the Bellman equation, with no use of its algebra."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Variable
from symrex.errors import LimitError
from symrex.model.problems.one_step import OneStep
from symrex_numeric.fitted_iteration import Fitted, fitted_iteration
from symrex_numeric.results import Array

_NODES = (1, 13, 9, 6, 4)  # of each normal variable, by their number
_SHARES = (0.5, 0.1, 0.0, 0.9, 0.02)  # of a state, as a first choice
_MOST_STARTS = 25
_SPREAD = 0.15  # of the log of a variable that has no law
FITS = 1e-9


def _key(variable: Variable) -> tuple[Name, int]:
    return variable.name, variable.date.offset


class ValueIteration:
    """`values` has the parameters, and `spreads` the standard deviation of each innovation."""

    def __init__(
        self,
        step: OneStep,
        guess: Node,
        unknowns: Sequence[Name],
        values: Mapping[Name, Fraction],
        spreads: Mapping[Name, Fraction],
        is_minimum: bool,
    ) -> None:
        if len(step.news) >= len(_NODES):
            raise LimitError(f"A guess is tried with {len(_NODES) - 1} shocks at most.")
        self.step, self.guess, self.unknowns = step, guess, unknowns
        self._tomorrow, self._sense = step.tomorrow(guess), -1 if is_minimum else 1
        count = 3 * len(unknowns) + 3
        self.states = np.random.default_rng(0).uniform(0.6, 1.4, (count, len(step.ahead)))
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES[len(step.news)])
        draws = np.array(list(product(nodes, repeat=len(step.news))))
        self._weights = np.prod(
            list(product(weights / weights.sum(), repeat=len(step.news))), axis=1
        )
        self.known: dict[Any, Any] = {name: float(value) for name, value in values.items()}
        self.known |= {_key(s): self.states[:, [n]] for n, s in enumerate(step.ahead)}
        for variable, draw in zip(step.news, draws.T, strict=True):
            spread = spreads.get(variable.name)
            self.known[_key(variable)] = (
                np.exp(_SPREAD * draw) if spread is None else float(spread) * draw
            )

    def mean(self, node: Node, coefficients: Any = (), choices: Any = None) -> Any:
        """At each state, over the news."""
        limits.spend()
        given = {n: np.asarray(c) for n, c in zip(self.unknowns, coefficients, strict=False)}
        chosen = (
            {}
            if choices is None
            else {_key(v): choices[:, [n]] for n, v in enumerate(self.step.free)}
        )
        found = Floats(self.known | given | chosen)(node)
        return (found + np.zeros((len(self.states), len(self._weights)))) @ self._weights

    def run(self) -> Fitted | None:
        """From coefficients of size one. Their signs are tried until the right side has a maximum."""
        step, best = self.step, None
        right = tree.add(step.payoff, tree.Multiply((step.bellman.discount, self._tomorrow)))
        shares = list(islice(product(_SHARES, repeat=len(step.free)), _MOST_STARTS))
        for start in self._starts():
            found = fitted_iteration(
                lambda theta: self._sense * self.mean(self.guess, theta),
                lambda theta, x: self._sense * self.mean(right, theta, x),
                start,
                (self.states[:, :1] * np.array(share) for share in shares),
            )
            if found and found.has_converged:
                return found
            if best and found:  # the problem itself is unbounded, most likely
                break
            best = best or found
        return best

    def _starts(self) -> list[Array]:
        signs = np.array(list(islice(product((1, -1), repeat=len(self.unknowns)), 8)))
        sizes = 1 + np.arange(len(self.unknowns)) / 10
        return (
            [*(signs * sizes), *(signs * sizes * 0.4)]
            if len(self.unknowns) < 4
            else [sizes**-8, -(sizes**-8)]
        )
