"""The premises in force at one place in a document, worked into facts, forms and a solution."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Literal

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.isolation import vanishing_factors
from symrex.algebra.names import Name
from symrex.algebra.prover import follows
from symrex.algebra.scalar import ONE, Kernel, Scalar, product
from symrex.algebra.signs import Inequality, Region
from symrex.algebra.tree import Node
from symrex.errors import InputError, LimitError
from symrex.homework.lines import Line
from symrex.homework.moments import Moments
from symrex.homework.relations import Relations, Undecidable, Witness
from symrex.homework.sequences import name_weights
from symrex.homework.stable import Stable, endogenous_sets, regime_at
from symrex.homework.views import Views, current, with_sunspots
from symrex.homework.vocabulary import Vocabulary, has_sequence, is_moment, names_in, variables_in
from symrex.model.parameters import inequalities
from symrex.solving.numerical.regime import Regime

_SEEDS = 40


@dataclass(frozen=True, eq=False)
class Premise:
    """`gap` is zero, or for a bound is an inequality. `unknowns` are the names that it is solved for.

    The kind "roots" makes them the roots of a polynomial in the first of them.
    """

    kind: Literal["equation", "scalar", "guess", "roots", "bound", "value"]
    gap: Node
    line: Line | None
    unknowns: tuple[Name, ...] = ()
    keeps_steady_state: bool = False  # true of a wrong line that is taken on its own terms


@dataclass(frozen=True)
class Setting:
    """`displaced` is a premise, or its steady state, that a wrong line takes the place of."""

    premises: tuple[Premise, ...]
    choices: Mapping[Name, int] = field(default_factory=dict)
    seed: int = 0
    uses_values: bool = False
    displaced: tuple[Premise, Literal["whole", "dynamics", "rest"]] | None = None


class Theory:
    def __init__(self, words: Vocabulary, setting: Setting) -> None:
        self.words, self.setting = words, setting
        self.premises = [
            p
            for p in setting.premises
            if setting.displaced != (p, "whole") and (p.kind != "value" or setting.uses_values)
        ]
        self.relations = Relations(setting.seed, words.values, setting.choices)
        self.views = Views(words, self.relations)
        self.gaps: list[str] = []  # what no witness can be sure to satisfy
        self.bounds = list(self._bounds())
        self.region = Region(self.bounds)
        lower, upper = self.region.lower, self.region.upper
        self.relations.bounds = {
            n: (lower[n].value if n in lower else None, upper[n].value if n in upper else None)
            for n in {*lower, *upper}
        }
        self._add_scalars()

    def but(self, **changes: object) -> "Theory":
        return Theory(self.words, replace(self.setting, **changes))  # type: ignore[arg-type]

    def of_kind(self, *kinds: str) -> list[Premise]:
        return [premise for premise in self.premises if premise.kind in kinds]

    def _bounds(self) -> Iterator[Inequality]:
        for premise in self.of_kind("bound"):
            assert isinstance(premise.gap, tree.Relation)
            with suppress(InputError):
                yield from inequalities(premise.gap)

    def _add_scalars(self) -> None:
        resting: list[tuple[Scalar, Premise]] = []
        for premise in self.premises:
            try:
                if premise.kind == "roots":
                    dummy, *names = premise.unknowns
                    self.relations.add_roots_of(
                        names, self.views.scalar(premise.gap).numerator.coefficients(dummy), premise
                    )
                elif premise.kind in ("scalar", "value") and not any(
                    map(is_moment, tree.walk(premise.gap))
                ):
                    self._add(self.relations, self.views.scalar(premise.gap), premise)
                elif premise.kind == "equation" and self._rests(premise):
                    resting.append((self.views.at_steady_state(premise.gap), premise))
            except LimitError:
                raise
            except (InputError, ZeroDivisionError, ValueError):
                self.gaps.append(f"{where(premise)} could not be used")
        self._add_steady_state(resting)

    def _rests(self, premise: Premise) -> bool:
        has_levels = any(self.views.is_level(v.name) for v in variables_in(premise.gap))
        return (
            self.words.speaks_of_rest
            and has_levels
            and not premise.keeps_steady_state
            and self.setting.displaced != (premise, "rest")
        )

    def _add(self, relations: Relations, scalar: Scalar, premise: Premise) -> None:
        others = [] if self.setting.displaced else list(reversed(names_in(premise.gap)))
        if not relations.is_zero(scalar) and not relations.add(
            scalar,
            [*premise.unknowns, *others, *(relations.reach(scalar) if others else ())],
            premise,
        ):
            self.gaps.append(f"{where(premise)} could not be solved for any of its symbols")

    def _add_steady_state(self, resting: list[tuple[Scalar, Premise]]) -> None:
        """Equations with few unknowns go first. One that cannot be solved for a level fixes a parameter."""
        relations, levels = self.relations, list(self.words.steady.values())

        def unknowns(scalar: Scalar) -> list[Name]:
            """A factor that cannot vanish, such as marginal utility in an Euler equation, does not count."""
            sums = (
                product(
                    f
                    for f in vanishing_factors(scalar)
                    if len(f.top) > 1 and not set(levels).isdisjoint(relations.reach(f))
                )
                if scalar
                else scalar
            )
            return [
                n
                for n in relations.reach(scalar if sums.is_one else sums)
                if n in levels and relations.is_free(n)
            ]

        while resting:
            resting.sort(key=lambda item: len(unknowns(item[0])))
            for item in resting:
                scalar, premise = item
                own = [
                    self.words.steady[n] for n in names_in(premise.gap) if n in self.words.steady
                ]
                if relations.is_zero(scalar) or relations.add(
                    scalar, [*own, *unknowns(scalar)], premise, are_positive=True
                ):
                    resting.remove(item)
                    break
            else:
                scalar, premise = resting.pop(0)
                is_needed = self.words.is_nonlinear and not self.setting.displaced
                if is_needed and not relations.add(
                    scalar, relations.reach(scalar), premise, are_positive=True
                ):
                    self.gaps.append(f"the steady state of {where(premise)} was not found")

    def _forms(self, is_first_order: bool) -> dict[Premise, Form]:
        found = {}
        for premise in self.of_kind("equation", "guess"):
            if self.setting.displaced == (premise, "dynamics") or has_sequence(premise.gap):
                continue
            try:
                if is_first_order:
                    terms = self.views.first_order(premise.gap).items()
                    found[premise] = Form(
                        term for term in terms if not self.relations.is_zero(term[1])
                    )
                elif degree(premise.gap) < 2:
                    found[premise] = self.views.exact(premise.gap)
            except LimitError:
                raise
            except (InputError, ZeroDivisionError):
                self.gaps.append(f"{where(premise)} could not be used")
        return {premise: form for premise, form in found.items() if form.atoms}

    @cached_property
    def linear_forms(self) -> dict[Premise, Form]:
        return self._forms(False)

    @cached_property
    def forms(self) -> dict[Premise, Form]:
        """The premises as the solution sees them."""
        return self._forms(True) if self.words.is_nonlinear else self.linear_forms

    def form_of(self, node: Node) -> Form:
        return self.views.first_order(node) if self.words.is_nonlinear else self.views.exact(node)

    @property
    def determined(self) -> set[Name]:
        """The variables that the equations are about, in levels and in deviations."""
        names = {process.name for process in next(endogenous_sets(self._model_forms), [])}
        return names | {
            self.words.deviations[name] for name in names if name in self.words.deviations
        }

    def is_consistent(self) -> bool:
        """False if the equations make a shock vanish, since anything follows from them then."""
        forms = list(self.forms.values())
        own = [form for premise, form in self.forms.items() if premise.kind == "equation"]
        shocks = {atom.process for form in forms for atom in form.atoms if atom.process.is_shock}
        return not any(
            follows(Form.of(atom), own, self.relations) for atom in (None, *map(Dated, shocks))
        )

    def is_open_to(self, gap: Node) -> bool:
        """Whether the model has a variable left for this equation to determine."""
        if not self.words.is_nonlinear:
            forms = with_sunspots(list(map(current, [*self._model_forms, self.views.exact(gap)])))
            return any(endogenous_sets(forms))

        def outline(node: Node) -> Form:
            names = (self.words.deviations.get(v.name, v.name) for v in variables_in(node))
            return Form((Dated(self.views.process(name)), ONE) for name in names)

        return any(
            endogenous_sets([*(outline(p.gap) for p in self.of_kind("equation")), outline(gap)])
        )

    @property
    def _model_forms(self) -> list[Form]:
        return [form for premise, form in self.forms.items() if premise.kind == "equation"]

    def admits(self, point: Witness) -> bool:
        """The bounds hold, all that should be real is, and what has a logarithm is positive."""
        logged = (
            level for hat, level in self.words.deviations.items() if hat not in self.words.in_levels
        )
        positive = [
            Scalar.of(self.words.steady[level]) for level in logged if level in self.words.steady
        ]
        radicands = (
            g.arguments[0]
            for v in self.relations.definitions.values()
            for g in v.used
            if isinstance(g, Kernel) and g.function in ("power", "log")
        )
        wanted = [
            *positive,
            *(bound.positive for bound in self.bounds),
            *(radicands if point.seed < _SEEDS // 2 else ()),
        ]
        return all(point.sign(scalar) > 0 for scalar in wanted)

    def is_satisfiable(self) -> bool:
        return any(self.admits(Witness(self.relations, seed)) for seed in range(_SEEDS))

    def _regimes(self, point: Witness) -> Iterator[Regime]:
        forms = with_sunspots(
            [current(form.map(self.relations.expanded)) for form in self._model_forms]
        )
        names = (*self.words.dated, *self.words.undated)
        reserved = frozenset({*names, *(name.look.base for name in names)})
        for variables in islice(endogenous_sets(forms), 3):
            try:
                regime = regime_at(forms, variables, point, reserved)
                if regime.reference.verdict:
                    yield regime
            except LimitError:
                raise
            except (InputError, ZeroDivisionError):
                continue

    @cached_property
    def settled(self) -> "Theory":
        """The same premises with a seed whose point is admissible and, if any is, has one stable solution."""
        admissible, tried = [], 0
        for seed in dict.fromkeys([self.setting.seed, *range(_SEEDS)]):
            point = Witness(self.relations, seed)
            if not self.admits(point):
                continue
            admissible.append(seed)
            tried += 1
            if not self._model_forms or any(
                r.reference.verdict == "unique" for r in islice(self._regimes(point), 1)
            ):
                admissible = [seed]
                break
            if tried > 8 or self.words.values:
                break
        if not admissible:
            raise Undecidable("no values were found that satisfy the assumptions")
        theory = self if admissible[0] == self.setting.seed else self.but(seed=admissible[0])
        vars(theory)["settled"] = theory
        return theory

    @cached_property
    def _solution(self) -> Stable | Undecidable:
        failure = Undecidable("the premises do not determine their variables")
        regimes = sorted(
            self._regimes(self.relations.point), key=lambda r: r.reference.verdict != "unique"
        )
        for regime in regimes:
            try:
                return Stable(regime, self.relations)
            except Undecidable as error:
                failure = error
        return failure

    @cached_property
    def solution(self) -> tuple[Stable, Moments]:
        """With each guess's coefficients, and each name for a moment, found from it."""
        if isinstance(stable := self._solution, Undecidable):
            raise stable
        moments = Moments(stable, self.views)
        for premise in self.premises:
            if premise.kind == "guess":
                self._fit(stable, premise)
            elif premise.kind == "scalar" and any(map(is_moment, tree.walk(premise.gap))):
                with suppress(Undecidable):
                    self._add(
                        stable.relations, self.views.scalar(moments.replaced(premise.gap)), premise
                    )
        stable.forget()
        return stable, moments

    def _fit(self, stable: Stable, guess: Premise) -> None:
        """A guess is linear in its coefficients, so the solution gives them at once."""
        if has_sequence(guess.gap) and (rest := name_weights(stable, guess.gap)):
            constant = self.views.exact(rest).coefficient(None) if degree(rest) < 2 else None
            free = [name for name in guess.unknowns if constant and name in constant.names]
            stable.unfitted |= dict.fromkeys(
                free, "the constant of a moving average is not worked out"
            )
            return
        for oldest in (-1, -2, -3) if guess in self.forms else ():
            trial = stable.relations.twin()
            for coefficient in stable.reduced(self.forms[guess], oldest).values():
                free = [n for n in guess.unknowns if trial.is_free(n)]
                known = {n: trial.definitions[n] for n in guess.unknowns if n in trial.definitions}
                equation = trial.powers.expanded(coefficient, known)
                name = next(
                    (
                        n
                        for n in free
                        if equation.degree(n) == 1
                        and n not in equation.denominator.names
                        and trial.point.is_nonzero(equation.coefficients(n)[1])
                    ),
                    None,
                )
                if name:
                    others, slope = equation.coefficients(name)
                    trial.settle(name, -others / slope, guess)
                elif abs(complex(trial.point(equation))) > 1e-25:
                    break
            else:
                for name in trial.definitions.keys() - stable.relations.definitions.keys():
                    stable.relations.settle(name, trial.definitions[name], guess)
                return
        stable.unfitted |= dict.fromkeys(
            guess.unknowns, f"no stable solution was found in the form of {where(guess)}"
        )


def where(premise: Premise) -> str:
    return f"line {premise.line.place.line}" if premise.line else "the model"
