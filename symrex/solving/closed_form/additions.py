"""What can be added to a solution along a discarded root: a sunspot if it is stable, else a bubble."""

from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.solving.blocks import Block, drivers_among
from symrex.solving.closed_form.coefficients import RankFailure, solve_for
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import ClosedForm


def addition(
    closed: ClosedForm, block: Block, root: Scalar, process: Process, news: Process
) -> dict[Process, Form] | None:
    """The terms in b_t = root b_{t-1} + news_t that the rules may gain, or None if b cannot enter alone.

    With lagged expectations the part of b that was foreseen and the news enter differently.
    """
    system, glossary = closed.system, closed.glossary
    memory = -min([0, *(atom.information or 0 for form in system.forms for atom in form.atoms)])
    atoms = (
        [Dated(process, -1), *(Dated(news, -n) for n in range(memory))]
        if memory
        else [Dated(process)]
    )
    drivers = {v for b in drivers_among(closed.regime.blocks, system) for v in b.variables}
    moved = [variable for variable in system.variables if variable not in drivers]
    for anchor in block.variables:  # b is measured by the first variable that it moves
        trial = glossary.copy()
        unknowns: list[Name] = []
        extra = {}
        for variable in moved:
            terms = []
            for atom in atoms:
                if (variable, atom) == (anchor, atoms[0]):
                    terms.append((atom, root if memory and root else Scalar.of(1)))
                else:
                    unknowns.append(
                        trial.fresh("coefficient", variable.name, atom.process.name, taken=unknowns)
                    )
                    terms.append((atom, Scalar.of(unknowns[-1])))
            extra[variable] = Form(terms)
        rules = {v: rule + extra.get(v, Form()) for v, rule in closed.rules.items()}
        kept = [*(v for v in rules if v in closed.law.kept), *([] if memory else [process])]
        law = LawOfMotion({**rules, process: dated(process, -1) * root + dated(news)}, kept)
        residuals = [law.reduce(form) for form in system.forms]
        conditions = [
            form[a] for form in residuals for a in form.atoms if a.process in (process, news)
        ]
        try:
            if not unknowns and not all(map(trial.seems_zero, conditions)):
                continue
            solve_for(unknowns, conditions, trial)
        except RankFailure:
            continue
        solve_for(unknowns, conditions, glossary)
        return {variable: form.map(glossary.written_out) for variable, form in extra.items()}
    return None
