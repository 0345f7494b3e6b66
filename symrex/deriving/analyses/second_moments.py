"""Solves the Yule-Walker equations of a closed form for the covariances that are asked for."""

from collections.abc import Iterable

from symrex.algebra import tree
from symrex.algebra.covariance import Covariances
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tidy import factored_size, split_off
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.inference import by_covariance
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError, LimitError
from symrex.solving.blocks import triangular_order
from symrex.solving.closed_form.coefficients import RankFailure, solve_for
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.shorten import shorten

_MOST_UNKNOWNS = 90
_MOST_SHOWN = 8
_HEAVIEST = 40_000
_MOST_TOGETHER = 4
_LONGEST_WRITTEN_OUT = 46


class TooManyCovariances(LimitError):
    """The equations for the covariances are known, but their solution would not be readable."""


class SecondMoments:
    """One for each derivation, so that every section draws on the covariances found so far."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.of = Covariances(work.glossary.spreads)
        self._position = {v: n for n, stage in enumerate(work.closed.stages) for v in stage.rules}
        self._written: dict[Name, Scalar] = {}
        self.own_rules: dict[
            Process, tuple[Form, Step]
        ] = {}  # of those in which a unit root cancels

    def find(self, wanted: Iterable[Scalar], is_shown: bool = False) -> None:
        """Make every covariance in these scalars a known name."""
        work, sheet = self.work, self.work.sheet
        waiting = [
            name for scalar in wanted for name in sorted(scalar.names) if name in self.of.pairs
        ]
        equations: dict[Name, tuple[Scalar, list[tuple[Step, Form]]]] = {}
        while waiting:
            if (name := waiting.pop(0)) not in equations and name not in work.glossary.entries:
                equations[name] = self._equation(*self.of.pairs[name])
                waiting += [
                    other for other in sorted(equations[name][0].names) if other in self.of.pairs
                ]
            if len(equations) > _MOST_UNKNOWNS:
                raise LimitError(
                    f"The moments need more than {_MOST_UNKNOWNS} covariances to be solved for."
                )
        names = list(equations)
        pattern = [
            {n, *(names.index(m) for m in value.names if m in equations)}
            for n, (value, _) in enumerate(equations.values())
        ]
        is_large = (
            any(len(rows) > _MOST_TOGETHER for rows, _ in triangular_order(pattern))
            if names
            else False
        )
        is_large = is_large and (
            len(work.closed.system.model.parameters.names) > 2 or len(names) > 30
        )
        is_system = any(value.names & self.of.pairs.keys() for value, _ in equations.values())
        with sheet.shown_if(is_shown and is_system and (is_large or len(equations) <= _MOST_SHOWN)):
            sheet.say(
                "Take covariances in the solution. Innovations are uncorrelated with one another"
                " and with the past, and moments do not depend on the date:"
            )
            steps = [
                by_covariance(
                    sheet, self.of, tree.equation(tree.Symbol(name), self._by_moment(value)), pairs
                )
                for name, (value, pairs) in equations.items()
            ]
        work.self_contained.update(steps)
        if is_large:
            raise TooManyCovariances(
                f"More than {_MOST_TOGETHER} covariances must be solved for together."
            )
        try:
            solve_for(
                list(equations),
                [Scalar.of(name) - value for name, (value, _) in equations.items()],
                work.glossary,
            )
        except RankFailure:
            raise InputError(
                "The covariances do not exist, since a root lies on the unit circle."
            ) from None
        work.introduce(map(Scalar.of, equations))
        sheet.confirm([], steps)

    def _equation(self, later: Dated, earlier: Dated) -> tuple[Scalar, list[tuple[Step, Form]]]:
        """What a covariance equals by the rules, and the products that show it."""
        rules = self.work.closed.rules | {v: rule for v, (rule, _) in self.own_rules.items()}
        steps = self.work.rules | {v: step for v, (_, step) in self.own_rules.items()}
        first, second = later.process, earlier.process
        if earlier.date or second.is_shock:
            return self.of(rules[first], Form.of(earlier)), [(steps[first], Form.of(earlier))]
        if self._position[first] == self._position[second]:
            return self.of(rules[first], rules[second]), [
                (steps[first], dated(second)),
                (steps[second], rules[first]),
            ]
        first, second = sorted((first, second), key=self._position.__getitem__, reverse=True)
        return self.of(rules[first], dated(second)), [(steps[first], dated(second))]

    def _by_moment(self, value: Scalar) -> tree.Node:
        """One term for each covariance."""
        tidy, terms = self.work.writer.tidy, []
        for name in sorted(value.names & self.of.pairs.keys(), key=list(self.of.pairs).index):
            value, slope = value.coefficients(name)
            terms.append(tidy.times(slope, tree.Symbol(name)))
        return tree.add(*terms, tidy(value))

    def expanded(self, scalar: Scalar) -> Scalar | None:
        """With no covariance left in it, or None if that would be huge."""
        for name in sorted(filter(self._holds_moments, scalar.names)):
            if name not in self._written:
                entry = self.work.glossary.entries[name]
                assert isinstance(entry, Definition)
                if (value := self.expanded(entry.value)) is None:
                    return None
                self._written[name] = value
            scalar = scalar.substitute({name: self._written[name]})
            if scalar.weight > _HEAVIEST:
                return None
        return scalar

    def _holds_moments(self, name: Name) -> bool:
        """A covariance, or an abbreviation that the solver made of some."""
        glossary = self.work.glossary
        entry = glossary.entries.get(name)
        if name in self.of.pairs or not isinstance(entry, Definition):
            return name in self.of.pairs
        spreads = glossary.spreads.values()
        return any(used in spreads or self._holds_moments(used) for used in entry.value.names)

    def by_shock(self, scalar: Scalar) -> list[Scalar]:
        """A variance's term for each shock."""
        terms = []
        for spread in self.work.glossary.spreads.values():
            if split := split_off(scalar, spread):
                scalar, slope, power = split
                terms.append(slope * power)
        return [*terms, scalar] if scalar else terms

    def written(self, scalar: Scalar) -> tree.Node:
        """Written out in the parameters if that is short, and otherwise in other covariances."""
        return self.work.writer.tidy(self.value(scalar))

    def value(self, scalar: Scalar) -> Scalar:
        glossary = self.work.glossary
        if (full := self.expanded(scalar)) is not None:
            terms = [shorten(term, glossary) for term in self.by_shock(full)]
            if all(
                factored_size(term) < 2 * _LONGEST_WRITTEN_OUT
                and glossary.tidy.size(term) <= _LONGEST_WRITTEN_OUT
                for term in terms
            ):
                return total(terms)
        entry = glossary.entries.get(min(scalar.names)) if len(scalar.names) == 1 else None
        return (
            entry.value
            if isinstance(entry, Definition) and scalar == Scalar.of(entry.name)
            else scalar
        )

    def variance(self, process: Process) -> Scalar:
        return self.of(dated(process), dated(process))
