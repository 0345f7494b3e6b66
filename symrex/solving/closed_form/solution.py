"""The closed form of a linear system, block by block, with the work that led to it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from symrex.algebra.forms import Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.errors import ProofError
from symrex.model.system import LinearSystem
from symrex.solving.blocks import Block, block_of, drivers_among, split_into_blocks
from symrex.solving.closed_form.backward import solve_for_current
from symrex.solving.closed_form.coefficients import RankFailure
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.guess import guess_with, is_unspecified, reading_order, states_of
from symrex.solving.closed_form.matching import match_coefficients
from symrex.solving.closed_form.modes import ModeCondition
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.reduction import Reduction, reduced
from symrex.solving.closed_form.shorten import shorten
from symrex.solving.numerical.regime import Regime, choose_regime
from symrex.solving.numerical.regularity import check_linear
from symrex_numeric.results import Verdict

Selection = Literal["unique", "growth", "terminal", "minimum state", "sunspot"]
_LONGEST_INLINE = 18


@dataclass
class Stage:
    """One block's solution. A backward-looking block needs no guess, and has only `rules`."""

    block: Block
    law: LawOfMotion  # of the earlier blocks
    rules: dict[Process, Form] = field(default_factory=dict)
    guess: dict[Process, Form] = field(default_factory=dict)
    modes: list[ModeCondition] = field(default_factory=list)
    entries: list[Name] = field(default_factory=list)  # the names that this stage introduced


@dataclass
class ClosedForm:
    """The verdict, and the stages of the solution if there is one to give.

    If the verdict is not "unique", `selection` says which solution the stages give.
    """

    verdict: Verdict
    reduction: Reduction
    glossary: Glossary
    stages: list[Stage] = field(default_factory=list)
    selection: Selection | None = None

    @property
    def regime(self) -> Regime:
        return self.glossary.regime

    @property
    def system(self) -> LinearSystem:
        return self.regime.system

    @property
    def rules(self) -> dict[Process, Form]:
        found = {variable: rule for stage in self.stages for variable, rule in stage.rules.items()}
        return {
            variable: found[variable] for variable in self.system.variables if variable in found
        }

    @property
    def law(self) -> LawOfMotion:
        return LawOfMotion(self.rules, self.stages[-1].law.kept)


def regime_of(system: LinearSystem) -> Regime:
    check_linear(system)
    return choose_regime(system, split_into_blocks(system))


def closed_form(
    system: LinearSystem, may_explode: bool = False, regime: Regime | None = None
) -> ClosedForm:
    """With `may_explode`, a model with no stable solution gets the one a terminal condition selects."""
    regime = regime or regime_of(system)
    verdict = regime.reference.verdict
    if verdict == "unique":
        return replace(solve_regime(regime, verdict), selection="unique")
    for selection, selected in _selections(regime, may_explode):
        if selected is not None:
            with suppress(ProofError):  # the guess has no solution there
                return replace(solve_regime(selected, verdict), selection=selection)
    return unsolved(regime)


def unsolved(regime: Regime) -> ClosedForm:
    reduction = reduced(regime)
    return ClosedForm(regime.reference.verdict, reduction, Glossary(reduction.regime))


def _selections(regime: Regime, may_explode: bool) -> Iterator[tuple[Selection, Regime | None]]:
    if regime.reference.verdict == "indeterminate":
        smallest = replace(regime, keeps_smallest=True)
        is_fit = all(
            regime.surplus(block) >= 0 and not smallest.surplus(block) for block in regime.blocks
        )
        yield "minimum state", smallest if is_fit else None
    else:
        yield "growth", regime.allowing_growth()
        if may_explode and not all(block.is_backward for block in regime.blocks):
            yield "terminal", regime.with_terminal_condition()


def solve_regime(regime: Regime, verdict: Verdict) -> ClosedForm:
    reduction = reduced(regime, backward_too=verdict == "unique")
    try:
        return _solve(_with_uneven_blocks_joined(reduction.regime), reduction, verdict)
    except RankFailure:
        # A surprise can be what keeps a state stable. Old forecasts are then states themselves.
        system = regime.system.with_expectations_named()
        blocks = split_into_blocks(system)
        drivers = drivers_among(blocks, system)
        rest = _joined([block for block in blocks if block not in drivers], system)
        whole = replace(regime, system=system, blocks=(*drivers, rest))
        try:
            return _solve(whole, Reduction(system, whole, {}), verdict)
        except RankFailure:
            fix = "'symrex solve' gives the numeric solution."
            raise ProofError(
                "The solution at these values is not that of nearby values.", fix=fix
            ) from None


def _joined(blocks: Sequence[Block], system: LinearSystem) -> Block:
    return block_of(
        system, (row for b in blocks for row in b.rows), (v for b in blocks for v in b.variables)
    )


def _with_uneven_blocks_joined(regime: Regime) -> Regime:
    """One block's spare stable root can make up for another's lack, as in the fiscal theory."""
    uneven = [position for position, block in enumerate(regime.blocks) if regime.surplus(block)]
    if not uneven:
        return regime
    drivers = drivers_among(regime.blocks, regime.system)
    before, after = regime.blocks[: uneven[0]], regime.blocks[uneven[-1] + 1 :]
    between = regime.blocks[uneven[0] : uneven[-1] + 1]
    joined = _joined([block for block in between if block not in drivers], regime.system)
    blocks = (*before, *(block for block in between if block in drivers), joined, *after)
    return replace(regime, blocks=blocks)


def _solve(regime: Regime, reduction: Reduction, verdict: Verdict) -> ClosedForm:
    glossary = Glossary(regime)
    drivers = drivers_among(regime.blocks, regime.system)
    # Textbooks write y_t = theta x_t, but with E_{t-1} about they split x_t into x_{t-1} and news.
    kept = (
        []
        if regime.system.has_lagged_expectations
        else [v for b in drivers if b.states for v in b.variables]
    )
    with_roots = (b for b in regime.blocks if not all(f.is_zero_root for f in b.factors))
    law = LawOfMotion({}, kept, (v for block in with_roots for v in block.variables))
    stages = []
    is_short = True
    for block in (*drivers, *(block for block in regime.blocks if block not in drivers)):
        stage = Stage(block, law)
        known = set(glossary.entries)
        if block.is_backward:
            rules = solve_for_current(block, [law.reduce(form) for form in block.forms], glossary)
        else:
            rules = stage.guess = _guess(block, law, glossary)
            stage.modes = match_coefficients(block, stage.guess, law, glossary)
            # A solution reads best with all its coefficients written out, or only the plainest.
            is_short = is_short and all(
                _is_short(c, glossary)
                for variable, rule in rules.items()
                if variable.name not in regime.system.model.asides
                for c in rule.values()
            )
        longest = _LONGEST_INLINE if is_short else 2
        stage.rules = {
            variable: _finished(variable, rule, glossary, longest)
            for variable, rule in rules.items()
        }
        stage.entries = [name for name in glossary.entries if name not in known]
        stages.append(stage)
        law = law.extended(stage.rules)
    return ClosedForm(verdict, reduction, glossary, stages)


def _guess(block: Block, law: LawOfMotion, glossary: Glossary) -> dict[Process, Form]:
    states = states_of(block, law, glossary)
    if any(is_unspecified(atom, glossary) for atom in states):
        # Which forecasts of a driver matter shows only in the answer, so solve once in rough.
        rough = glossary.copy()
        guess = guess_with(states, block, rough)
        match_coefficients(block, guess, law, rough)
        used = {atom for rule in guess.values() for atom in rule if rough.or_zero(rule[atom])}
        states = [atom for atom in states if atom in used or not is_unspecified(atom, glossary)]
    return guess_with(states, block, glossary)


def _is_short(coefficient: Scalar, glossary: Glossary) -> bool:
    return not any(
        glossary.has_role(name, "coefficient") for name in glossary.written_out(coefficient).names
    )


def _finished(variable: Process, rule: Form, glossary: Glossary, longest: int) -> Form:
    """The rule in reading order, each coefficient written out if that is not much longer."""

    def best(value: Scalar) -> Scalar:
        if not value.names & glossary.entries.keys() or not (value := glossary.or_zero(value)):
            return value
        written_out = glossary.written_out(value)
        if written_out.weight < 25 * longest:
            if not (len(value.top) == 1 and len(value.used) == 1):  # a lone name is short already
                written_out = shorten(written_out, glossary)
            if glossary.tidy.size(written_out) <= max(longest, glossary.tidy.size(value)):
                return written_out
        if len(value.top) > 1 and (full := glossary.in_parameters(value)).weight < 25 * longest:
            return min(
                value,
                shorten(full, glossary),
                key=lambda v: glossary.tidy.size(v) + longest * (v is value) / 2,
            )
        return value

    atoms = sorted(rule, key=lambda atom: reading_order(atom, glossary, [variable]))
    return Form((atom, best(rule[atom])) for atom in atoms)
