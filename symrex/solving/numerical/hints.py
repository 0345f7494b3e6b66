"""Why a model has no unique stable solution, and which changes of timing would give it one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, islice

from symrex import limits
from symrex.algebra.points import Point
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.model.model import Model
from symrex.model.system import LinearSystem, linear_system
from symrex.solving.numerical.blame import Blame, blamed
from symrex.solving.numerical.floating import boundary_of, quick_solution, root_count
from symrex.solving.numerical.pencil import Pencil
from symrex.solving.numerical.retiming import Change, changed, changes_for, worded
from symrex.solving.numerical.singular import SUSPECT, nearness_to_singular
from symrex.solving.numerical.wording import in_list
from symrex_numeric import Solution

DOUBTFUL_CURE = "The cause may be a value or a sign. If it is a date"
_MOST_TRIALS = 80
_MOST_SUGGESTIONS = 2
_EFFORT = 4_000  # equations set up, over all trials


def failure_hint(system: LinearSystem, point: Point, solution: Solution) -> str:
    """A few sentences for the user, or nothing if the solution is unique."""
    if solution.verdict == "unique":
        return ""
    model, surplus = system.model, solution.stable - solution.states
    matrices = at_point(matrix_form(system), point, system)
    with limits.stage("looking for the cause of the verdict"):
        blames = blamed(Pencil(matrices), _boundary_at(solution))
        if sum(blame.surplus for blame in blames) != surplus:
            blames = []  # floating point counts otherwise than the verdict did
        wants_fewer = solution.verdict == "indeterminate"
        blames = [
            b for b in blames if (b.surplus > 0) == wants_fewer or not (wants_fewer or surplus)
        ]
        suspects = [variable.name for blame in blames for variable in blame.variables]
        cost = len(matrices.columns) + root_count(matrices) ** 3 // 20_000
        trials = _Trials(model, point, min(_MOST_TRIALS, max(2, _EFFORT // cost)))
        changes = [
            c
            for sign in (True, False)
            if not surplus or sign == (surplus > 0)
            for c in changes_for(model, sign)
        ]
        changes.sort(key=lambda change: (not change.is_likely, change.name not in suspects))
        cures = trials.cures(changes, surplus)
        cures[1:] = [cure for cure in cures[1:] if all(change.name in suspects for change in cure)]
    return " ".join(
        [*(_named(model, blame, solution) for blame in blames[:3]), *_advice(model, cures, trials)]
    )


def _boundary_at(solution: Solution) -> float:
    """Between the stable roots and the others, wherever the verdict drew its circle."""
    moduli = abs(solution.roots)
    low = max([1.0, *moduli[: solution.stable]])
    return float(low + min([low + 0.02, *moduli[solution.stable :]])) / 2


class _Trials:
    """Solves the model again after changes, a limited number of times."""

    def __init__(self, model: Model, point: Point, most: int) -> None:
        self.model, self.point, self.most = model, point, most
        self.results: dict[tuple[Change, ...], Solution | None] = {}

    def __call__(self, changes: tuple[Change, ...]) -> Solution | None:
        if changes not in self.results and len(self.results) < self.most:
            self.results[changes] = self._solved(changes)
        return self.results.get(changes)

    def _solved(self, changes: tuple[Change, ...]) -> Solution | None:
        limits.spend()
        try:
            system = linear_system(changed(self.model, changes))
            matrices = at_point(matrix_form(system), self.point, system)
        except InputError:
            return None
        if nearness_to_singular(Pencil(matrices)) < SUSPECT:
            return None
        return quick_solution(matrices, boundary_of(self.model.stable_radius or Fraction(1)))

    def cures(self, changes: Sequence[Change], surplus: int) -> list[tuple[Change, ...]]:
        """The likely changes come first, and the others are tried only if those do not serve."""
        likely = [change for change in changes if change.is_likely]
        together = [tuple(likely)] if len(likely) == abs(surplus) > 0 else []
        for groups in (together, self._groups(likely, surplus), self._groups(changes, surplus)):
            works = (g for g in groups if (found := self(g)) and found.verdict == "unique")
            if cures := list(islice(works, _MOST_SUGGESTIONS)):
                return cures
        return []

    def _groups(self, changes: Sequence[Change], surplus: int) -> Iterator[tuple[Change, ...]]:
        """Each change that helps is worth one root as a rule, so it takes as many as are amiss."""
        yield from ((change,) for change in changes)
        helpful = [
            change
            for change in changes
            if (found := self((change,))) and abs(found.stable - found.states) < abs(surplus)
        ]
        sizes = range(min(abs(surplus), len(helpful)), 1, -1)
        groups = chain.from_iterable(combinations(helpful, size) for size in sizes)
        apart = (g for g in islice(groups, 10_000) if len({c.name for c in g}) == len(g))
        yield from islice(apart, self.most)


def _named(model: Model, blame: Blame, solution: Solution) -> str:
    names = in_list([model.typed_name(variable.name) for variable in blame.variables], 5)
    if not blame.roots:
        what = (
            "Too little is set at t for the lags"
            if blame.surplus < 0
            else "Nothing sets the current value"
        )
        return f"{what} of {names}."
    # The verdict's own roots may be from high precision.
    roots = (min(solution.roots, key=lambda r: abs(r - root), default=root) for root in blame.roots)
    moduli = list(dict.fromkeys(_apart_from_one(abs(root)) for root in roots))
    is_one = len(blame.roots) == 1
    kind = "surplus stable" if blame.surplus > 0 else "explosive"
    return (
        f"The {kind} {'root' if is_one else 'roots'}, of modulus {in_list(moduli, 4)},"
        f" {'belongs' if is_one else 'belong'} {'' if blame.is_whole_block else 'mostly '}to {names}."
    )


def _apart_from_one(modulus: float) -> str:
    return next((text for n in range(4, 13) if (text := f"{modulus:.{n}g}") != "1"), "1")


def _advice(model: Model, cures: list[tuple[Change, ...]], trials: _Trials) -> list[str]:
    if not cures:
        tried = f"No change of timing that was tried ({len(trials.results)} in all) gives"
        return [f"{tried} a unique solution, so check the values and signs."] * bool(trials.results)
    options = "; or else ".join(worded(model, cure) for cure in cures)
    if all(change.is_likely for change in cures[0]):
        return [f"This change of timing was tried, and gives a unique solution: {options}."]
    return [f"{DOUBTFUL_CURE}, this was tried and gives a unique solution: {options}."]
