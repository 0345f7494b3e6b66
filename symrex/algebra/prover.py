"""Does a linear relation follow from others?

It does when it lies in the span of the premises, their time shifts and their expectations, over
the rational functions of the parameters modulo the known facts. Each of those is true whenever
the premises are, so a proof found here is a proof; a failure to find one decides nothing.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from symrex.algebra.facts import Facts
from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, raised
from symrex.algebra.sums import tail
from symrex.algebra.tree import TIME, Date, add_drifts
from symrex.errors import InputError


class Span:
    """Forms known to be zero, kept so that no two lead with the same atom."""

    def __init__(self, facts: Facts, subjects: Sequence[Process] = ()) -> None:
        self._facts = facts
        self._rank = {process: -position for position, process in enumerate(subjects)}
        self._rows: dict[Atom, Form] = {}
        self._sums: list[Series] = []

    def _priority(self, atom: Atom) -> tuple[object, ...]:
        """Later dates lead, so that reducing by a law of motion is plain substitution."""
        if atom is None:
            return (-1,)
        information = 10**6 if atom.information is None else atom.information
        reach = (atom.drift, 0, atom.date, "") if isinstance(atom, Dated) else (
            atom.drift, 1, atom.step, f"{atom.weight.weight}{atom.ratio}{atom.weight}"
        )  # fmt: skip
        rank = self._rank.get(atom.process)
        return (rank is not None, *reach, information, rank or 0, atom.process.name)

    def _merged(self, form: Form) -> Form:
        """Give one atom to sums whose ratios are equal by the facts, such as 1/mu_2 and mu_1/q."""

        def known(atom: Atom) -> Atom:
            if not isinstance(atom, Series):
                return atom
            for other in self._sums:
                if self._facts.is_zero(other.ratio - atom.ratio):
                    return atom._replace(ratio=other.ratio)
            self._sums.append(atom)
            return atom

        return Form((known(atom), coefficient) for atom, coefficient in form.items())

    def remainder(self, form: Form) -> Form:
        """Cancel leading atoms for as long as possible. Nothing is left of a consequence."""
        form = self._merged(form)
        while form:
            lead = max(form, key=self._priority)
            if self._facts.is_zero(form[lead]):
                form -= Form.of(lead, form[lead])
            elif row := self._rows.get(lead):
                form += row * (-form[lead] / row[lead])
            else:
                break
        return form

    def add(self, form: Form) -> bool:
        """False if the form was in the span already."""
        if rest := self.remainder(form):
            self._rows[max(rest, key=self._priority)] = rest
        return bool(rest)

    def add_if_rule(self, form: Form) -> bool:
        """Add a form that gives its first atom in terms of lesser ones, unless one does so already."""
        lead = max(form, key=self._priority, default=None)
        is_rule = lead is not None and lead == form.atoms[0] and lead not in self._rows
        return is_rule and self.add(form)


def follows(
    claim: Form, premises: Sequence[Form], facts: Facts, extra: Iterable[Form] = ()
) -> bool:
    """Whether claim = 0 follows from premise = 0, each premise holding at every date.

    The forms in `extra` are zero as they stand, at date t only.
    """
    span = Span(facts, _subjects(premises))
    for form in extra:
        span.add(form)
    if not (rest := span.remainder(claim)):
        return True
    for margin in (0, 1, 3):
        # Substitution is cheap and usually enough. Elimination among the other instances makes
        # coefficients swell, so they come in one at a time, nearest first.
        instances = sorted(_instances(claim + rest * 2, premises, margin), key=lambda pair: pair[0])
        others = [instance for _, instance in instances if not span.add_if_rule(instance)]
        rest = span.remainder(rest)
        for instance in others:
            if rest and span.add(instance):
                rest = span.remainder(rest)
        if not rest:
            return True
    return False


def summed(premises: Sequence[Form], like: Form, is_finite: bool = False) -> list[Form]:
    """The premises added up over dates, with the weights of the sums in `like`.

    This is how an equation is iterated forward or backward. A finite sum of true relations is
    true. An infinite one is true if it converges, which the caller must see to.
    """
    index = Name("#sum", is_index=True)
    count = Scalar.of(index)
    sums = [atom for atom in like.atoms if isinstance(atom, Series)]
    shapes = {
        (a.step, a.information, a.ratio, n): None
        for a in sums
        for n in range(a.weight.degree(COUNTER) + 1)
    }
    ends = {
        (step, a.drift): None
        for a in like.atoms
        for step in (1, -1)
        if a.drift and a.drift[0][1] * step > 0
    }
    found = []
    for premise in premises:
        if any(isinstance(atom, Series) or atom.drift for atom in premise.atoms):
            continue
        views = [atom.information for atom in premise.atoms if atom.information is not None]
        for step, information, ratio, power in shapes:
            if views and (information is None or step < 0):
                continue
            start = max([0, *((information or 0) - view for view in views)])
            term = premise.shifted(start, information, ((index, step),)) * (
                raised(ratio, count) * count**power
            )
            whole = tail(term, index, Date())[0]
            lengths = (
                Date(0, add_drifts((), drift, step))
                for direction, drift in ends
                if direction == step
            )
            found += (
                [whole - tail(term, index, length)[0] for length in lengths]
                if is_finite
                else [whole]
            )
    return found


def _subjects(premises: Iterable[Form]) -> list[Process]:
    """The variable each premise is about, ordered so that none is defined by an earlier one."""
    waiting: dict[Process, set[Process]] = {}
    for premise in premises:
        if premise.atoms and isinstance(first := premise.atoms[0], Dated):
            uses = {
                a.process for a in premise.atoms if isinstance(a, Dated) and a.date >= first.date
            }
            waiting.setdefault(first.process, uses - {first.process})
    ordered = []
    while waiting:
        used = set().union(*waiting.values())
        ordered.append(next((process for process in waiting if process not in used), min(waiting)))
        del waiting[ordered[-1]]
    return ordered


def _date(atom: Dated | Series) -> int:
    return atom.date if isinstance(atom, Dated) else 0


def _instances(claim: Form, premises: Sequence[Form], margin: int) -> Iterator[tuple[int, Form]]:
    """The premises at each date that the claim mentions, as seen from each date it looks from.

    Each comes with its distance from the premise as written.
    """
    views = {atom.information for atom in claim.atoms if atom.information is not None}
    drifts = list(dict.fromkeys(atom.drift for atom in claim.atoms if atom.drift))
    dates = [*map(_date, claim.atoms), *views] or [0]
    if margin:
        views |= {a.information for p in premises for a in p.atoms if a.information is not None}
    if margin > 1 and views:
        views = set(range(min(views), max(views) + 1))
    for premise in premises:
        if not premise.atoms or any(TIME in c.names for c in premise.values()):  # not to be shifted
            yield 0, premise
            continue
        anchors = {_date(premise.atoms[0])}
        if margin:
            anchors |= set(map(_date, premise.atoms))
        for shift in range(
            min(dates) - max(anchors) - margin, max(dates) - min(anchors) + margin + 1
        ):
            instance = premise.shifted(shift)
            yield 2 * abs(shift), instance
            for view in sorted(views):
                if (expected := instance.expected(view)).keys() != instance.keys():
                    yield 2 * abs(shift) + 1, expected
            for drift, seen_from in itertools.product(drifts, (None, *sorted(views))):
                with suppress(InputError):  # an expectation that would be dated by an index
                    yield 2 * abs(shift) + 1, premise.shifted(shift, seen_from, drift)
