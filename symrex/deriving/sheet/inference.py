"""Rules of inference beyond linear combination: induction on a horizon, and covariances."""

from collections.abc import Mapping, Sequence

from symrex.algebra import tree
from symrex.algebra.covariance import Covariances
from symrex.algebra.forms import COUNTER, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.prover import follows
from symrex.algebra.scalar import Scalar, raised, total
from symrex.algebra.sums import at_index
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet


def by_induction(
    sheet: Worksheet,
    relation: Relation,
    horizon: Name,
    first: int,
    recurrence: Step,
    coefficients: Sequence[Scalar],
    start: int,
    premises: Sequence[Step],
) -> Step:
    """A relation for every horizon from `first` on.

    It is proved for the first few directly. Both of its sides obey one recurrence from `start` on,
    whose last coefficient is one, and that carries it to the rest.
    """
    claim = sheet.form(relation.left) - sheet.form(relation.right)
    bases = (
        at_index(claim, horizon, Date(n))
        for n in range(first, max(first, start) + len(coefficients) - 1)
    )
    later = (
        at_index(claim, horizon, Date(max(first, start) + n, ((horizon, 1),)))
        for n in range(len(coefficients))
    )
    step = Form.total(
        form * coefficient for form, coefficient in zip(later, coefficients, strict=True)
    )
    is_proved = coefficients[-1].is_one and all(sheet.implies(premises, base) for base in bases)
    is_proved = is_proved and follows(step, [sheet.residual(recurrence)], sheet.facts)
    return sheet.conclude(relation, is_proved, [recurrence, *premises])


def by_covariance(
    sheet: Worksheet,
    covariances: Covariances,
    relation: Relation,
    pairs: Sequence[tuple[Step, Form]],
    label: Node | None = None,
) -> Step:
    """The covariance of each premise with a form is zero, and the relation is the sum of those."""
    gap = sheet.scalar(relation.left) - sheet.scalar(relation.right)
    gap -= total(covariances(sheet.residual(premise), other) for premise, other in pairs)
    return sheet.conclude(
        relation, sheet.facts.is_zero(gap), [premise for premise, _ in pairs], label
    )


def weight_on(form: Form, shock: Process, lag: int | Name) -> Scalar:
    """The coefficient on an innovation some periods back; for a name, past the single terms."""
    sums = [a for a in form.atoms if isinstance(a, Series) and a.process == shock and a.step < 0]
    count = Scalar.of(lag)
    found = total(
        form[a] * a.weight.substitute({COUNTER: count}) * raised(a.ratio, count) for a in sums
    )
    return found + form.coefficient(Dated(shock, -lag)) if isinstance(lag, int) else found


def by_substitution(
    sheet: Worksheet,
    relation: Relation,
    premise: Step,
    values: Mapping[Dated | Series, Node],
    also: Sequence[Step] = (),
) -> Step:
    """The premise with values put in the place of some of its atoms."""
    filled = sheet.residual(premise).expand(
        lambda atom: sheet.form(values[atom]) if atom in values else Form.of(atom)
    )
    gap = sheet.form(tree.subtract(relation.left, relation.right)) - filled
    return sheet.conclude(relation, sheet.facts.vanishes(gap), [premise, *also])
