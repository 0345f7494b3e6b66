"""Shortens a system before it is solved, as a person would.

Variables that an equation merely defines are substituted out of the others, composite parameters
that hide a cancellation are written out, and long coefficients get names. The result is an
equivalent system with the same rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from symrex.algebra.decimals import decimal_unit
from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import ONE, Scalar
from symrex.algebra.tidy import Tidier, factored_size
from symrex.model.system import LinearSystem
from symrex.notation.text import Assignment
from symrex.solving.blocks import Block, split_into_blocks, triangular_order
from symrex.solving.numerical.regime import Regime

_LONG_COEFFICIENT = 7.5  # one this long makes a block's coefficients worth naming,
_SHORT_COEFFICIENT = 4.5  # except those that are this short
_WORTH_OF_A_VARIABLE = 4  # symbols by which the equations may grow, to be rid of one
_HEAVIEST_DEFINITION = 40


@dataclass(frozen=True)
class Reduction:
    """`eliminated` gives the row that defines each variable that was substituted out."""

    original: LinearSystem
    regime: Regime
    eliminated: dict[Process, int]
    composites: tuple[Assignment, ...] = ()
    written_out: tuple[Name, ...] = ()
    uses: Mapping[int, set[int]] = field(default_factory=dict)  # the rows put into each row


def reduced(regime: Regime, backward_too: bool = False) -> Reduction:
    """With `backward_too`, blocks that need no guess are also shortened, so that their steps show."""
    system, given = regime.system, Valuation(regime.point)
    forms, eliminated = _without_zeros(system)
    uses = {
        row: {
            own
            for v, own in eliminated.items()
            if own != row and any(a.process == v for a in form.atoms)
        }
        for row, form in enumerate(system.forms)
    }
    for zero in eliminated.values():  # it may itself be zero only because earlier ones are
        for used in (used for used in uses.values() if zero in used):
            used |= uses[zero]
    waiting = [
        replace(block, forms=tuple(forms[row] for row in block.rows))
        for block in regime.blocks
        if len(block.variables) > 1 and (backward_too or not block.is_backward)
    ]
    while waiting:
        if step := _next_elimination(waiting.pop(0), given):
            variable, row, block = step
            eliminated[variable] = row
            for position, form in zip(block.rows, block.forms, strict=True):
                uses[position] |= {row, *uses[row]} if form != forms[position] else set()
                forms[position] = form
            waiting += [part for part in _parts(block) if len(part.variables) > 1]

    def is_mixed(form: Form) -> bool:
        """Whether its subject has a sum over a parameter, as gathering leaves (sigma + phi)/sigma."""
        weight = form[form.atoms[0]]
        return len(weight.top) > 1 and len(weight.bottom) == 1 and bool(weight.denominator.names)

    forms = [
        form
        if (form == old and not is_mixed(form)) or row in eliminated.values()
        else in_lowest_terms(form, given)
        for row, (form, old) in enumerate(zip(forms, system.forms, strict=True))
    ]
    plain = (
        _regime_of(replace(system, forms=tuple(forms)), regime)
        if forms != list(system.forms)
        else regime
    )
    plain, written_out = _with_definitions_used(plain)
    named, composites = _with_composites(plain)
    return Reduction(system, named, eliminated, composites, written_out, uses)


def _without_zeros(system: LinearSystem) -> tuple[list[Form], dict[Process, int]]:
    """A variable that its equation sets to zero goes from the others, at every date."""
    forms, eliminated = list(system.forms), {}
    for row in [*range(len(forms))] * 2:
        atom, *others = forms[row]
        if isinstance(atom, Dated) and atom == Dated(atom.process) and not others:
            changed = [_substituted(form, atom.process, Form()) for form in forms]
            changed[row] = forms[row]
            if changed != forms:
                forms, eliminated[atom.process] = changed, row
    return forms, eliminated


def _parts(block: Block) -> list[Block]:
    """What is left may fall apart, as the real side of a classical model does from the nominal."""
    pattern = [[block.variables.index(a.process) for a in block.own_atoms(f)] for f in block.forms]
    return [
        Block(
            tuple(block.rows[n] for n in rows),
            tuple(block.forms[n] for n in rows),
            tuple(block.variables[n] for n in columns),
        )
        for rows, columns in triangular_order(pattern)
    ]


def in_lowest_terms(form: Form, given: Valuation) -> Form:
    """The multiple of an equation that is shortest to write."""
    present = list(form.values())
    common = reduce(lambda a, b: a / (a / b).numerator, present)
    divisors = [ONE, common, *(form[atom] for atom in form.atoms[:1])]
    usable = (d for d in divisors if not all(n in given for n in d.names) or given.is_nonzero(d))
    shortest = min((form / divisor for divisor in usable), key=_length)
    return shortest / Scalar.of(decimal_unit(shortest.values()))


def _length(*forms: Form) -> float:
    """Terms with one coefficient share it, and a coefficient of one is not written."""
    weights = [{max(c, -c, key=str) for c in form.values()} - {ONE, -ONE} for form in forms]
    plain = (w.numerator if w.bottom.is_one() else w for own in weights for w in own)
    return sum(map(len, forms)) + sum(factored_size(w) - w.bottom.is_one() for w in plain)


def _with_definitions_used(regime: Regime) -> tuple[Regime, tuple[Name, ...]]:
    """A composite is written out if that shortens the roots, as beta = 1/(1 + r) does beta (1 + r)."""

    def length(option: Regime) -> int:
        factors = (factor for block in option.blocks for factor in block.factors)
        return sum(factored_size(c) for factor in factors for c in factor.coefficients)

    used: list[Name] = []
    for name, value in reversed(regime.system.model.parameters.defined.items()):
        system = regime.system
        present = frozenset().union(*(form.names for form in system.forms))
        if name in present and value.names <= present and value.weight < _HEAVIEST_DEFINITION:
            given = Valuation(regime.point)
            forms = (
                in_lowest_terms(form.substitute({name: value}), given)
                if name in form.names
                else form
                for form in system.forms
            )
            option = _regime_of(replace(system, forms=tuple(forms)), regime)
            states = [sum(len(block.states) for block in r.blocks) for r in (option, regime)]
            if length(option) < length(regime) and states[0] == states[1]:
                regime, used = option, [name, *used]
    return regime, tuple(used)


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
            if is_forecast and (looks_ahead or any(atom.information for atom in uses)):
                continue
            if given.is_nonzero(form[current]):
                # A law of motion is kept if it can be, for it gives the state's own coefficient.
                is_law = any(a.date == 0 and block.lags[a.process] for a in own)
                merit = (
                    is_law,
                    is_forecast,
                    looks_ahead,
                    not is_subject,
                    form[current].weight,
                    len(form),
                )
                options.append((merit, variable, row, form.solved_for(current)))
    for (is_law, is_forecast, _, is_indirect, *_), variable, row, value in sorted(
        options, key=lambda o: o[0]
    ):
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
        if len(smaller.states) != len(block.states):  # a lag was cancelled on the way
            continue
        after = _length(*(in_lowest_terms(form, given) for form in smaller.forms))
        is_worth_it = after <= _length(*block.forms) + _WORTH_OF_A_VARIABLE
        if not (is_law and is_forecast) or (is_worth_it and (len(kept) == 1 or not is_indirect)):
            return variable, row, smaller
    return None


def _with_composites(regime: Regime) -> tuple[Regime, tuple[Assignment, ...]]:
    """Name the long coefficients, unless the names would hide that a polynomial factors."""
    system = regime.system
    generic = Valuation(regime.generic_point)
    tidy = Tidier(generic.sign, has_decimals=system.model.has_decimals)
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
