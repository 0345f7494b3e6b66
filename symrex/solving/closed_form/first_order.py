"""A block as a first-order system: lead E_t S_{t+1} = now S_t + driving terms."""

from dataclasses import dataclass

from symrex.algebra.forms import Dated, Form
from symrex.algebra.linear import determinant
from symrex.algebra.scalar import ONE, ZERO, Scalar
from symrex.solving.blocks import Block


@dataclass(frozen=True)
class FirstOrder:
    """`entries` are the dates of each variable from its first to its last but one."""

    entries: list[Dated]
    lead: list[list[Scalar]]
    now: list[list[Scalar]]
    driving: list[Form]


def first_order(block: Block) -> FirstOrder | None:
    """None where the lead matrix is singular, as it is when an equation is static."""
    atoms = [atom for form in block.by_date for atom in block.own_atoms(form)]
    dates = {v: [atom.date for atom in atoms if atom.process == v] for v in block.variables}
    if any(not found or max(found) == min(0, *found) or max(found) < 0 for found in dates.values()):
        return None
    entries = [
        Dated(v, date) for v, found in dates.items() for date in range(min(0, *found), max(found))
    ]
    entries.sort(key=lambda atom: atom.date < 0)
    later = [entry._replace(date=entry.date + 1) for entry in entries]
    lead = [
        [form.coefficient(atom) if atom not in entries else ZERO for atom in later]
        for form in block.by_date
    ]
    now = [[-form.coefficient(entry) for entry in entries] for form in block.by_date]
    driving = [-form.only(lambda atom: atom not in block.own_atoms(form)) for form in block.forms]  # noqa: B023
    for atom in later:
        if atom in entries:  # tomorrow's lag is today's value
            lead.append([ONE if other == atom else ZERO for other in later])
            now.append([ONE if other == atom else ZERO for other in entries])
            driving.append(Form())
    return FirstOrder(entries, lead, now, driving) if determinant(lead) else None
