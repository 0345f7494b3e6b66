"""The rules of a block that looks only backward."""

from symrex.algebra.forms import Dated, Form, Process
from symrex.solving.blocks import Block
from symrex.solving.closed_form.glossary import Glossary


def solve_for_current(block: Block, forms: list[Form], glossary: Glossary) -> dict[Process, Form]:
    """A backward-looking block's rules, by Gauss-Jordan elimination on the current values."""
    rules: dict[Process, Form] = {}
    for form in forms:
        for variable, rule in rules.items():
            form = _with_current(form, variable, rule)
        present = [
            Dated(v)
            for v in block.variables
            if glossary.generic.is_nonzero(form.coefficient(Dated(v)))
        ]
        pivot = min(present, key=lambda atom: (form[atom].weight, form.atoms.index(atom)))
        value = form.solved_for(pivot)
        rules = {
            variable: _with_current(rule, pivot.process, value) for variable, rule in rules.items()
        }
        rules[pivot.process] = value
    return {variable: rules[variable] for variable in block.variables}


def _with_current(form: Form, variable: Process, value: Form) -> Form:
    return form.expand(lambda atom: value if atom == Dated(variable) else Form.of(atom))
