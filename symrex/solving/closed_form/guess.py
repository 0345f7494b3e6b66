"""The form of the guess: which states a block's solution depends on."""

from collections import Counter
from collections.abc import Sequence

from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.solving.blocks import Block
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.motion import LawOfMotion


def states_of(block: Block, law: LawOfMotion, glossary: Glossary) -> list[Atom]:
    """Start from the block's own lags, and add whatever the equations then leave unmatched."""
    states: list[Atom] = list(block.states)
    inputs = [law.reduce(form) for form in block.forms]
    # Forecasts of an unspecified driver go on for ever; past this date the sums carry them.
    last_forecast = max(
        (a.date for f in inputs for a in f.atoms if isinstance(a, Dated)), default=0
    )
    last_forecast += sum(
        max([0, *(atom.date for atom in block.own_atoms(form))]) for form in block.forms
    )
    drivers: set[Process] = set()
    while True:
        blanks = {
            v: Form((s, Scalar.of(Name(f"#{i}.{j}"))) for j, s in enumerate(states))
            for i, v in enumerate(block.variables)
        }
        guessed = law.extended(blanks)
        found = dict.fromkeys(atom for form in block.forms for atom in guessed.reduce(form))
        new = [
            a
            for a in found
            if a not in states and not (isinstance(a, Dated) and a.date > max(last_forecast, 0))
        ]
        for process in dict.fromkeys(a.process for a in new if a and is_unspecified(a, glossary)):
            if process not in drivers:
                drivers.add(process)
                upstream = [atom for rule in law.rules.values() for atom in rule.atoms]
                new += [
                    atom
                    for atom in _forward_sums(process, block, upstream, glossary)
                    if atom not in new
                ]
        if not new:
            return sorted(states, key=lambda atom: reading_order(atom, glossary, block.variables))
        states += new


def is_unspecified(atom: Atom, glossary: Glossary) -> bool:
    return atom is not None and atom.process.name in glossary.regime.system.model.exogenous


def _forward_sums(
    driver: Process, block: Block, upstream: Sequence[Dated | Series], glossary: Glossary
) -> list[Series]:
    """One sum for each unstable root. A root that is met again brings weights k, k^2, ..."""
    sums = []
    for factor in block.factors:
        if (stable := glossary.regime.stable(factor)) < factor.degree:
            for root in glossary.roots(factor)[stable:]:
                earlier = [
                    a.weight.degree(COUNTER) + 1
                    for a in upstream
                    if isinstance(a, Series) and a.ratio == root**-1
                ]
                for power in range(max(earlier, default=0) + factor.multiplicity):
                    sums.append(Series(driver, 1, 0, root**-1, Scalar.of(COUNTER) ** power))
    return sums


def reading_order(
    atom: Atom, glossary: Glossary, first: Sequence[Process] = ()
) -> tuple[object, ...]:
    """The constant, own lags, other states, drivers, then unspecified drivers and innovations."""
    if atom is None:
        return (0,)
    system = glossary.regime.system
    names = [
        *(v.name for v in (*first, *system.variables)),
        *system.model.exogenous,
        *system.model.shocks,
    ]
    seen = 1 if atom.information is None else atom.information
    within = (
        (0, -seen, abs(atom.date))
        if isinstance(atom, Dated)
        else (1, -seen, str(atom.ratio), atom.weight.weight)
    )
    is_state = atom.process in system.variables and atom.process not in glossary.drivers
    return (1, atom.process not in first and not is_state, names.index(atom.process.name), *within)


def guess_with(states: Sequence[Atom], block: Block, glossary: Glossary) -> dict[Process, Form]:
    """A coefficient is named for its variable and its state, as psi_{y x}."""
    uses = Counter(atom.process for atom in states if atom)
    is_alone = (
        len(block.variables) == 1 and sum(not b.is_backward for b in glossary.regime.blocks) <= 1
    )
    taken: list[Name] = []
    guess = {}
    for variable in block.variables:
        terms = []
        seen: Counter[Process] = Counter()
        for atom in states:
            parts: list[Name | int] = [] if is_alone else [variable.name]
            if atom is None:
                parts.append(0)
            else:
                seen[atom.process] += 1
                parts += [
                    atom.process.name,
                    *([seen[atom.process]] if uses[atom.process] > 1 else []),
                ]
            taken.append(glossary.fresh("coefficient", *parts, taken=taken))
            terms.append((atom, Scalar.of(taken[-1])))
        guess[variable] = Form(terms)
    return guess
