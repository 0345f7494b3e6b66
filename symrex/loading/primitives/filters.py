"""The steady-state Kalman filter for the expectations that are given a history of signals."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Process, Series
from symrex.algebra.linear import cramer, determinant
from symrex.algebra.names import Name, subscripted
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Given, Node, Variable
from symrex.errors import InputError, LimitError
from symrex.loading.primitives.weights import Weights
from symrex.model.estimates import Filter, Riccati
from symrex.model.optimization import typical_sign
from symrex.model.system import linear_system
from symrex.solving.blocks import Block, split_into_blocks
from symrex.solving.closed_form.covariation import Covariation, in_parameters
from symrex.solving.closed_form.solution import closed_form, regime_of, solve_regime
from symrex.solving.steady.closed_steady import marked
from symrex_numeric.kalman import steady_filter
from symrex_numeric.results import Array

_MOST_STATES = 12


def _dated(form: Form) -> list[Dated]:
    return [atom for atom in form.atoms if isinstance(atom, Dated)]


class Filtering:
    """Sorts the expectations by their signals. Each set of signals has a filter."""

    def __init__(self, weights: Weights, givens: list[Given]) -> None:
        self.weights, self.form = weights, weights.base.normalizer().form
        self.groups: dict[tuple[Node, ...], list[tuple[Given, int]]] = {}
        for given in givens:
            signals, date = self._latest(given)
            self.groups.setdefault(signals, []).append((given, date))

    def _latest(self, given: Given) -> tuple[tuple[Node, ...], int]:
        """The signals that are not lags of others, moved so that the last is seen at t; and by how much."""
        lags = {
            tree.shifted(s, Date(-n)) for s in given.signals for n in range(1, len(given.signals))
        }
        own = [signal for signal in dict.fromkeys(given.signals) if signal not in lags]
        atoms = [atom for signal in own for atom in _dated(self.form(signal))]
        if any(map(self.weights.is_the_past, own)) or any(a.information is not None for a in atoms):
            raise InputError(
                "A history is that of variables, as in E[x_t | y_t, y_{t-1}, ...].", given.place
            )
        date = max((atom.date for atom in atoms), default=0)
        return tuple(tree.shifted(signal, Date(-date)) for signal in own), date

    def filters(self) -> list[Filter]:
        return [
            _Filter(self.weights, list(signals), own).solved()
            for signals, own in self.groups.items()
        ]


class _Filter:
    """What is `known` needs no estimate: the signals, the estimates, and what follows from them."""

    def __init__(
        self, weights: Weights, signals: list[Node], givens: list[tuple[Given, int]]
    ) -> None:
        self.weights, self.nodes, self.givens, self.place = (
            weights,
            signals,
            givens,
            givens[0][0].place,
        )
        self.system = linear_system(weights.base)
        form = weights.base.normalizer().form
        self.signals = list(map(form, signals))
        targets = [form(given.body).shifted(-date) for given, date in givens]
        self.inputs = {Process(weights.inputs[given].name, True): given for given, _ in givens}
        self.on = Covariation(self._rules([*self.signals, *targets]), weights.spreads)
        self.known = self._known()
        self.identities = self._identities(targets)
        self.targets = list(map(self._in_hidden_atoms, targets))
        self.laws = [self._law(signal) for signal in self.signals]
        self.states = self._states()
        others = (a for target in self.targets for a in _dated(target) if self._is_hidden(a))
        self.estimated = list(dict.fromkeys([*self.states, *others]))
        self.moves = [self._law(Form.of(atom)) for atom in self.estimated]
        self.shocks = [Dated(Process(name, True)) for name in weights.shocks]
        self.tidy = Tidier(typical_sign, has_decimals=weights.base.has_decimals)

    def _rules(self, wanted: list[Form]) -> dict[Process, Form]:
        """The solution of the equations that the signals and the targets depend on."""
        needed = {atom.process for form in wanted for atom in form.atoms}
        rows, blocks = list[int](), list[Block]()
        for block in reversed(split_into_blocks(self.system)):
            if needed.intersection(block.variables):
                needed |= {atom.process for form in block.forms for atom in form.atoms}
                rows, blocks = [*block.rows, *rows], [block, *blocks]
        is_backward = all(block.is_backward for block in blocks)
        inputs = {process for process in needed if process.name.startswith("#")}
        if (inputs and not is_backward) or inputs - self.inputs.keys() or self.system.helpers:
            raise InputError(
                "The signals or their target depend on an estimate, through expectations or through"
                " other signals. The filter's gain is then a fixed point, which is not supported.",
                self.place,
            )
        if not blocks:
            return {}
        model = self.system.model
        part = replace(
            model,
            equations=tuple(model.equations[row] for row in sorted(rows)),
            variables=tuple(v.name for v in self.system.variables if v in needed),
        )
        system = linear_system(part)
        closed = solve_regime(regime_of(system), "unique") if is_backward else closed_form(system)
        rules = in_parameters(closed)
        if closed.verdict != "unique" or any(
            r.names & closed.glossary.entries.keys() for r in rules.values()
        ):
            raise InputError(
                "The signals and their target need a unique solution with no irrational root.",
                self.place,
            )
        return rules

    def _known(self) -> set[Process]:
        known = {
            *self.inputs,
            *(atom.process for s in self.signals for atom in s.atoms if len(s.atoms) == 1),
        }
        for _ in self.system.forms:
            for form in self.system.forms:
                unknown = {atom.process for atom in form.atoms} - known
                has_own_past = any(a.process in unknown and a.date for a in _dated(form))
                is_driven = any(
                    atom.process in known - {a.process for s in self.signals for a in s.atoms}
                    for atom in form.atoms
                )
                if (
                    len(unknown) == 1
                    and not min(unknown).is_shock
                    and (not has_own_past or is_driven)
                ):
                    known |= unknown
        return known

    def _is_hidden(self, atom: Atom) -> bool:
        return atom is not None and atom.process not in self.known

    def _identities(self, targets: list[Form]) -> dict[Process, Form]:
        """If a signal is the sum of two hidden states, the estimate of one gives that of the other."""
        wanted = {atom.process for target in targets for atom in target.atoms}
        lagged = {a.process for rule in self.on.rules.values() for a in _dated(rule) if a.date < 0}
        found: dict[Process, Form] = {}
        for form in self.system.forms:
            hidden = [atom for atom in _dated(form) if self._is_hidden(atom)]
            is_static = all(atom == Dated(atom.process) for atom in form.atoms)
            are_states = len(hidden) > 1 and all(
                a.process in lagged and not a.process.is_shock for a in hidden
            )
            used = {*found, *(atom.process for rule in found.values() for atom in rule.atoms)}
            if is_static and are_states and used.isdisjoint(atom.process for atom in hidden):
                atom = min(reversed(hidden), key=lambda a: a.process in wanted)
                found[atom.process] = form.solved_for(atom)
        return found

    def _with_identities(self, form: Form) -> Form:
        def put(atom: Dated | Series) -> Form:
            rule = self.identities.get(atom.process)
            return rule.shifted(atom.date) if rule and isinstance(atom, Dated) else Form.of(atom)

        return form.expand(put)

    def _law(self, form: Form) -> Form:
        """In last period's variables and today's innovations."""
        return self._with_identities(self.on.back_to(form, -1))

    def _in_hidden_atoms(self, target: Form) -> Form:
        form = self.on.back_to(target, 0)
        if any(atom.date > 0 and atom.process in self.inputs for atom in _dated(form)):
            raise InputError(
                "This forecast depends on later estimates, which is not supported.", self.place
            )
        return self._with_identities(form.only(lambda a: not isinstance(a, Dated) or a.date <= 0))

    def _states(self) -> list[Dated]:
        """Today's value of each hidden thing that tomorrow's signals or targets will look back to."""
        states: list[Dated] = []
        waiting = [
            *self.laws,
            *(self._law(Form.of(a)) for t in self.targets for a in _dated(t) if self._is_hidden(a)),
        ]
        while waiting:
            for atom in _dated(waiting.pop(0)):
                state = atom._replace(date=atom.date + 1)
                if atom.date < 0 and self._is_hidden(atom) and state not in states:
                    states.append(state)
                    waiting.append(self._law(Form.of(state)))
            if len(states) > _MOST_STATES:
                raise LimitError(
                    f"A filter may have {_MOST_STATES} hidden states at most.", self.place
                )
        return states

    def _on_states(self, form: Form) -> list[Scalar]:
        return [form.coefficient(state._replace(date=state.date - 1)) for state in self.states]

    def _on_shocks(self, form: Form) -> list[Scalar]:
        return [
            form.coefficient(e) * Scalar.of(self.weights.spreads[e.process.name])
            for e in self.shocks
        ]

    def _tree(self, atom: Dated) -> Variable:
        return Variable(atom.process.name, Date(atom.date + atom.process.is_predetermined))

    def _names(self) -> dict[Dated, Variable]:
        """An equation such as xhat_t = E[x_t | ...] gives the estimate its name."""
        relations = (equation.relation for equation in self.weights.text.equations)
        typed = {
            r.right: r.left for r in relations if not getattr(r.left, "name", "").startswith("#")
        }
        names: dict[Dated, Variable] = {}
        for (given, date), target in zip(self.givens, self.targets, strict=True):
            left = typed.get(given)
            if (
                isinstance(left, Variable)
                and left.date == Date() == Date(date)
                and len(target) == 1
            ):
                names |= {
                    a: left for a in _dated(target) if target[a].is_one and self._is_hidden(a)
                }
        looks = {name.look for name in self.weights.base.variables}
        for atom in (atom for atom in self.estimated if atom not in names):
            own = atom.process.name
            look = marked(own.look, "hat", "e", looks)
            texts = (f"{own}hat" + f"_{n}" * bool(n) for n in count(-atom.date))
            text = next(text for text in texts if text not in self.weights.letters)
            if text != f"{own}hat":
                look = replace(look, below=(*look.below, Name(text.split("_")[-1]).look))
            self.weights.letters.add(text)
            names[atom] = Variable(Name(text, look))
        return names

    def _gains(self, letter: str, atom: Dated) -> list[Name]:
        """With no more subscripts than tell them apart."""
        own: list[Name | int] = [atom.process.name, *[-atom.date] * bool(atom.date)]
        own *= len(self.estimated) > 1
        if len(self.signals) == 1:
            return [subscripted(letter, *own)]
        return [subscripted(letter, *own, n + 1) for n in range(len(self.signals))]

    def solved(self) -> Filter:
        names = self._names()
        letter = self.weights.letter("K kappa G theta")
        gains = [self._gains(letter, atom) for atom in self.estimated]
        rules: dict[Given, Node] = {}

        def written(form: Form, lag: int) -> Node:
            """Hidden things by their estimates of `lag` periods ago, and later innovations at zero."""
            terms = []
            for atom, weight in form.items():
                body: Node = tree.ONE
                if isinstance(atom, Dated) and atom.process in self.inputs:
                    body = tree.shifted(rules[self.inputs[atom.process]], Date(atom.date))
                elif isinstance(atom, Dated) and not self._is_hidden(atom):
                    body = self._tree(atom)
                elif isinstance(atom, Dated):
                    if atom.date > -lag:
                        continue
                    body = tree.shifted(names[atom._replace(date=atom.date + lag)], Date(-lag))
                terms.append(self.tidy.times(weight, body))
            return tree.add(*terms)

        for (given, date), target in zip(self.givens, self.targets, strict=True):
            if any(atom.process in self.inputs for atom in target.atoms):
                raise InputError(
                    "This forecast depends on an estimate directly.",
                    given.place,
                    "Give what it depends on a variable of its own.",
                )
            rules[given] = tree.shifted(written(target, 0), Date(date))
        surprises = [
            tree.add(node, *map(tree.negate, tree.terms_of(written(law, 1))))
            for node, law in zip(self.nodes, self.laws, strict=True)
        ]
        recursions = [
            tree.equation(
                names[atom],
                tree.add(
                    written(move, 1),
                    *(
                        tree.multiply(tree.Symbol(k), s)
                        for k, s in zip(row, surprises, strict=True)
                    ),
                ),
            )
            for atom, move, row in zip(self.estimated, self.moves, gains, strict=True)
        ]
        errors = self._in_numbers(gains)
        riccati = None
        if len(self.states) < 2:
            with suppress(LimitError, ZeroDivisionError), limits.time_budget(5):
                riccati = self._in_symbols(gains, errors)
        hidden: dict[Variable, Node] = {names[atom]: self._tree(atom) for atom in self.estimated}
        flat = [gain for row in gains for gain in row]
        return Filter(self.nodes, hidden, recursions, surprises, flat, rules, riccati)

    def _in_numbers(self, gains: list[list[Name]]) -> Array:
        point = self.weights.point
        parts = [
            np.array([[float(point(c)) for c in on(form)] for form in forms]).reshape(
                len(forms), width
            )
            for forms in (self.moves, self.laws)
            for on, width in (
                (self._on_states, len(self.states)),
                (self._on_shocks, len(self.shocks)),
            )
        ]
        try:
            found, errors = steady_filter(parts[0], parts[1], parts[2], parts[3], len(self.states))
        except ArithmeticError:
            cause = "The filter has no steady state: the signals do not keep the error's variance bounded."
            raise InputError(cause, self.place) from None
        for row, numbers in zip(gains, found, strict=True):
            self.weights.numbers |= dict(zip(row, numbers.round(15), strict=True))
        return errors

    def _in_symbols(self, gains: list[list[Name]], errors: Array) -> Riccati | None:
        """The unknown is the error's variance before the signal, as in textbooks, if that gives the other."""
        weights = self.weights

        def covariance(one: Form, other: Form, after: Scalar) -> Scalar:
            states = zip(self._on_states(one), self._on_states(other), strict=True)
            shocks = zip(self._on_shocks(one), self._on_shocks(other), strict=True)
            return total(a * b * after for a, b in states) + total(a * b for a, b in shocks)

        name = Name(weights.letter("Sigma P V Omega"))
        unknown = after = Scalar.of(name)
        slope = self._on_states(self.moves[0])[0] if self.states else ZERO
        if slope:
            after = (unknown - covariance(self.moves[0], self.moves[0], ZERO)) / slope**2
        gram = [[covariance(a, b, after) for b in self.laws] for a in self.laws]
        joints = [[covariance(move, law, after) for law in self.laws] for move in self.moves]
        rows = [[top / determinant(gram) for top in cramer(gram, joint)] for joint in joints]
        formulas = {
            k: value
            for row, own in zip(gains, rows, strict=True)
            for k, value in zip(row, own, strict=True)
        }
        left = [  # each error once the signals are seen
            move - Form.total(law * Scalar.of(k) for k, law in zip(row, self.laws, strict=True))
            for move, row in zip(self.moves, gains, strict=True)
        ]
        recursion, added = unknown, ZERO
        if self.states:
            own, number = self.moves[0], Scalar.of(Fraction(float(errors[0, 0])))
            recursion = covariance(left[0], left[0], after)
            if slope:
                recursion, number, added = (
                    covariance(own, own, v) for v in (recursion, number, ZERO)
                )
            weights.numbers[name] = float(weights.point(number))
            if not weights.solve([unknown - recursion.substitute(formulas)], [name]):
                return None
        tidy = weights.tidier()
        weights.formulas |= {gain: tidy(value) for gain, value in formulas.items()}
        state = self._tree(self.states[0]) if self.states else None
        covariances = [covariance(error, law, after) for error in left for law in self.laws]
        return Riccati(state, name, bool(slope), covariances, recursion, added)
