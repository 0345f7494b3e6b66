"""Shortens a system before it is solved, as a person would.

Variables that an equation merely defines are substituted out of the others, and long coefficients
get names. The result is an equivalent system with the same rows.
"""

from dataclasses import dataclass, replace

from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.model.system import LinearSystem
from symrex.notation.rex import Assignment
from symrex.solving.blocks import Block, split_into_blocks
from symrex.solving.numerical.regime import Regime

_LONG_COEFFICIENT = 7.5  # one this long makes a block's coefficients worth naming,
_SHORT_COEFFICIENT = 4.5  # except those that are this short


@dataclass(frozen=True)
class Reduction:
    """`eliminated` gives the row that defines each variable that was substituted out."""

    original: LinearSystem
    regime: Regime
    eliminated: dict[Process, int]
    composites: tuple[Assignment, ...] = ()


def reduced(regime: Regime) -> Reduction:
    system = regime.system
    forms = list(system.forms)
    eliminated: dict[Process, int] = {}
    given = Valuation(regime.point)
    for block in regime.blocks:
        while (
            not block.is_backward
            and len(block.variables) > 1
            and (step := _next_elimination(block, given))
        ):
            variable, row, block = step
            eliminated[variable] = row
            for position, form in zip(block.rows, block.forms, strict=True):
                forms[position] = form
    plain = _regime_of(replace(system, forms=tuple(forms)), regime) if eliminated else regime
    named, composites = _with_composites(plain)
    return Reduction(system, named, eliminated, composites)


def _regime_of(system: LinearSystem, like: Regime) -> Regime:
    point = system.model.parameters.point(like.point.values)
    return replace(like, system=system, blocks=tuple(split_into_blocks(system)), point=point)


def _substituted(form: Form, variable: Process, value: Form) -> Form:
    """Replace a variable at every date and under every expectation."""

    def changed(atom: Dated | Series) -> Form:
        if isinstance(atom, Dated) and atom.process == variable:
            return value.shifted(atom.date, atom.information)
        return Form.of(atom)

    return form.expand(changed)


def _next_elimination(block: Block, given: Valuation) -> tuple[Process, int, Block] | None:
    """The most natural variable to substitute out, its row, and the block that is left."""
    atoms = [atom for form in block.forms for atom in block.own_atoms(form)]
    options = []
    for row, form in zip(block.rows, block.forms, strict=True):
        own = block.own_atoms(form)
        looks_ahead = any(atom.information is not None for atom in own)
        for variable in block.variables:
            current = Dated(variable)
            uses = [atom for atom in atoms if atom.process == variable]
            if [a for a in own if a.process == variable] != [current] or any(
                a.date < 0 for a in uses
            ):
                continue
            is_forecast = any(atom.information is not None for atom in uses)
            is_subject = form.atoms[0] == current
            # Substituting under an expectation is natural only for a plain definition.
            if is_forecast and (
                looks_ahead or not is_subject or any(atom.information for atom in uses)
            ):
                continue
            if given.is_nonzero(form[current]):
                merit = (is_forecast, looks_ahead, not is_subject, form[current].weight, len(form))
                options.append((merit, variable, row, form.solved_for(current)))
    for _, variable, row, value in sorted(options, key=lambda option: option[0]):
        kept = [
            (r, _substituted(form, variable, value))
            for r, form in zip(block.rows, block.forms, strict=True)
            if r != row
        ]
        smaller = Block(
            tuple(r for r, _ in kept),
            tuple(f for _, f in kept),
            tuple(v for v in block.variables if v != variable),
        )
        if len(smaller.states) == len(block.states):  # no lag was cancelled on the way
            return variable, row, smaller
    return None


def _with_composites(regime: Regime) -> tuple[Regime, tuple[Assignment, ...]]:
    """Name the long coefficients, unless the names would hide that a polynomial factors."""
    system = regime.system
    generic = Valuation(regime.generic_point)
    tidy = Tidier(generic.sign)
    letter = unused_letter(("A", "C", "K", "b", "a"), system.letters)
    names: dict[Scalar, Name] = {}
    forms = list(system.forms)

    def named(coefficient: Scalar) -> Scalar:
        if tidy.size(coefficient) <= _SHORT_COEFFICIENT:
            return coefficient
        sign = (
            -1
            if -coefficient in names
            else 1
            if coefficient in names
            else generic.sign(coefficient) or 1
        )
        return (
            Scalar.of(names.setdefault(coefficient * sign, subscripted(letter, len(names) + 1)))
            * sign
        )

    for block in regime.blocks:
        sizes = (tidy.size(form[atom]) for form in block.forms for atom in form.atoms)
        if not block.is_backward and max(sizes) > _LONG_COEFFICIENT:
            known = dict(names)
            renamed = tuple(
                Form((a, named(c) if a else c) for a, c in form.items()) for form in block.forms
            )
            if renamed != block.forms and _pattern(replace(block, forms=renamed)) != _pattern(
                block
            ):
                names, renamed = known, block.forms
            for row, form in zip(block.rows, renamed, strict=True):
                forms[row] = form
    if not names:
        return regime, ()
    composites = tuple(Assignment(name, tidy(value)) for value, name in names.items())
    parameters = system.model.parameters
    model = replace(
        system.model,
        parameters=replace(parameters, definitions=(*parameters.definitions, *composites)),
    )
    return _regime_of(replace(system, model=model, forms=tuple(forms)), regime), composites


def _pattern(block: Block) -> list[tuple[int, int, bool]]:
    return sorted(
        (factor.degree, factor.multiplicity, factor.is_zero_root) for factor in block.factors
    )
