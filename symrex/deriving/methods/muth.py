"""Muth's undetermined coefficients: guess a moving average of the innovations, and match lag by lag."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, Series, dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Kernel, Scalar, call
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.horizons import (
    Horizons,
    is_stationary,
    means,
    moving_average,
    name_roots,
    sequence_of,
    write_moving_average,
)
from symrex.deriving.sheet.inference import weight_on
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.sequences import upstream_blocks
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Muth's undetermined coefficients"
_LETTERS = ("pi theta eta", "phi varphi xi", "omega chi nu", "zeta tau upsilon")

# The sequence of coefficients of one variable on one innovation.
Sequences = dict[tuple[Process, Process], Name]


def misfit(closed: ClosedForm, stage: Stage) -> str:
    own = Form.total(map(dated, stage.block.variables))
    blocks = upstream_blocks(closed, own)
    if any(
        atom.process.name in closed.system.model.exogenous
        for b in blocks
        for form in b.forms
        for atom in form.atoms
    ):
        return "it needs the driving processes to be specified"
    if not is_stationary(closed, own) or not set(stage.block.variables) <= means(closed).keys():
        return "with a unit or explosive root there is no moving-average form"
    if not 0 < len(stage.block.variables) * len(_shocks(closed, stage)) <= len(_LETTERS):
        return (
            "it needs a sequence of coefficients for each variable and innovation, and is written"
            " out for one to four"
        )
    roots = sum(
        closed.regime.stable(f) * f.multiplicity
        for block in blocks
        for f in block.factors
        if not f.is_zero_root
    )
    if roots > 3 or any(len(block.states) > 2 and len(block.variables) > 1 for block in blocks):
        return "the responses have too many roots to be written out"
    return ""


def _shocks(closed: ClosedForm, stage: Stage) -> list[Process]:
    reached = set(stage.block.variables)
    for earlier in reversed(closed.stages):
        if reached & set(earlier.block.variables):
            reached |= {atom.process for form in earlier.block.forms for atom in form.atoms}
    return [
        shock for name in closed.system.model.shocks if (shock := Process(name, True)) in reached
    ]


def solve(work: Work, stage: Stage) -> None:
    sheet, writer, block = work.sheet, work.writer, stage.block
    i, shocks, mean = (
        Name(work.glossary.letter("i j k l"), is_index=True),
        _shocks(work.closed, stage),
        means(work.closed),
    )
    pairs = [(variable, shock) for variable in block.variables for shock in shocks]
    names: Sequences = {
        pair: Name(work.glossary.letter(letters))
        for pair, letters in zip(pairs, _LETTERS, strict=False)
    }

    work.sheet.new_paragraph()
    averages = _moving_averages_of_inputs(work, stage, i, mean)
    sheet.say(
        "Guess that each variable is {}a moving average of the innovations:",
        "its steady state plus " * any(mean[v] for v in block.variables),
    )
    for v in block.variables:
        averages[v] = sheet.state(
            tree.equation(writer.variable(v), _average(work, v, mean[v], names, i, 0, 0)), "guess"
        )
    sheet.say("An expectation keeps the innovations that are known at its date:")
    for atom in dict.fromkeys(
        a for form in block.forms for a in block.own_atoms(form) if a.information is not None
    ):
        right = _average(
            work, atom.process, mean[atom.process], names, i, -(atom.information or 0), atom.date
        )
        sheet.deduce(tree.equation(writer.atom(atom), right), [averages[atom.process]])

    work.sheet.new_paragraph()
    conditions = [
        c
        for equation in work.equations_of(block)
        for c in _match(work, equation, averages, shocks, i)
    ]

    work.sheet.new_paragraph()
    if (roots := work.roots(block)).factors:
        sheet.say("The conditions for large {} are a difference equation with these roots.", i)
        roots.write_choice()
    sequences = {
        v: sequence_of(work, dated(v), i, True, stage.law.extended(stage.rules))
        for v in block.variables
    }
    for sequence in sequences.values():
        name_roots(work, sequence)
    sheet.say("The first conditions fix what is left free:")
    solved = _write_sequences(work, sequences, names, conditions, i)
    work.where()
    sheet.say("So")
    for v, sequence in sequences.items():
        relation = tree.equation(writer.variable(v), moving_average(work, sequence, mean[v]))
        work.introduce_for(relation)
        gap = sheet.form(relation.right) - sheet.form(averages[v].relation.right)
        lags: list[int | Name] = [*range(sequence.start + 2), i]
        weights = (
            _filled(weight_on(gap, shock, lag), solved, i) for shock in shocks for lag in lags
        )
        averages[v] = sheet.conclude(
            relation, None not in gap and all(map(sheet.facts.is_zero, weights)), [averages[v]]
        )
    work.finish(
        stage,
        [*averages.values(), *work.inputs_of(stage)],
        "In terms of the state variables, this is"
        if stage.block.states or work.is_result_shown
        else "This is",
    )


def _moving_averages_of_inputs(
    work: Work, stage: Stage, i: Name, mean: dict[Process, Scalar]
) -> dict[Process, Step]:
    atoms = (atom for form in (*stage.block.forms, *stage.rules.values()) for atom in form.atoms)
    inputs = [v for v in dict.fromkeys(atom.process for atom in atoms) if v in stage.law.rules]
    sequences = {v: sequence_of(work, dated(v), i, True, stage.law) for v in inputs}
    for sequence in sequences.values():
        name_roots(work, sequence)
    if inputs:
        work.sheet.say("Solve {} backward:", work.sheet.visible(work.inputs(*map(dated, inputs))))
    steps = {v: write_moving_average(work, sequence, mean[v]) for v, sequence in sequences.items()}
    work.where()
    return steps


def _average(
    work: Work, variable: Process, mean: Scalar, names: Sequences, i: Name, first: int, lead: int
) -> Node:
    index = tree.add(tree.Symbol(i), tree.number(lead))
    terms = (
        tree.multiply(tree.Element(name, index), work.writer.atom(Dated(shock, drift=((i, -1),))))
        for (owner, shock), name in names.items()
        if owner == variable
    )
    return tree.add(
        work.writer.tidy(mean),
        *(tree.Sum(i, tree.number(first), tree.Infinity(), term) for term in terms),
    )


def _match(
    work: Work, equation: Step, averages: dict[Process, Step], shocks: list[Process], i: Name
) -> list[tuple[Step, int]]:
    """Each condition, with the first lag at which it holds if it is the general one, or else -1."""
    sheet = work.sheet

    def substituted(atom: Dated | Series) -> Form:
        if isinstance(atom, Dated) and atom.process in averages:
            return sheet.form(averages[atom.process].relation.right).shifted(
                atom.date, atom.information
            )
        return Form.of(atom)

    form = sheet.residual(equation).expand(substituted)
    conditions = []
    for shock in shocks:
        general = 1 + max(
            [-1, *(-a.date for a in form.atoms if isinstance(a, Dated) and a.process == shock)]
        )
        sheet.say(
            "In {}, the coefficients on {} add up to zero at each lag; the last line is for {}:",
            sheet.visible([equation]),
            shock.name,
            Relation((tree.Symbol(i), tree.number(general)), (">=",)),
        )
        lags: list[int | Name] = [*range(general), i]
        for lag in lags:
            if weight := weight_on(form, shock, lag):
                relation = _unknowns_on_the_left(work, weight)
                gap = sheet.scalar(relation.left) - sheet.scalar(relation.right) - weight
                label = work.writer.atom(
                    Dated(shock, -lag) if isinstance(lag, int) else Dated(shock, drift=((i, -1),))
                )
                is_proved = sheet.facts.is_zero(gap) and sheet.facts.is_zero(form.coefficient(None))
                step = sheet.conclude(relation, is_proved, [equation, *averages.values()], label)
                conditions.append((step, -1 if isinstance(lag, int) else general))
    return conditions


def _elements(scalar: Scalar) -> list[Kernel]:
    return [g for g in scalar.used if isinstance(g, Kernel) and g.function == "element"]


def _unknowns_on_the_left(work: Work, weight: Scalar) -> Relation:
    tidy, terms = work.writer.tidy, []
    for element in sorted(
        _elements(weight),
        key=lambda e: (
            str(e.arguments[0]),
            -(e.arguments[1].substitute(dict.fromkeys(e.arguments[1].names, 0)).constant or 0),
        ),
    ):
        weight, slope = weight.coefficients(element)
        terms.append(tidy.times(slope, tidy(Scalar.of(element))))
    return tree.equation(tree.add(*terms), tidy(-weight))


# For each sequence: its first values, and its formula from there on.
_Solved = dict[Name, tuple[list[Scalar], Scalar]]


def _filled(scalar: Scalar, solved: _Solved, i: Name) -> Scalar:
    """With each element replaced by its value. A symbolic index is taken to be past the first values."""

    def value(element: Kernel) -> Scalar:
        (first, formula), index = solved[min(element.arguments[0].names)], element.arguments[1]
        is_early = index.constant is not None and 0 <= index.constant < len(first)
        return first[int(index.constant or 0)] if is_early else formula.substitute({i: index})

    return scalar.replace({element: value(element) for element in _elements(scalar)})


def _write_sequences(
    work: Work,
    sequences: dict[Process, Horizons],
    names: Sequences,
    conditions: list[tuple[Step, int]],
    i: Name,
) -> _Solved:
    sheet, tidy = work.sheet, work.writer.tidy
    relations: list[tuple[Relation, Node | None]] = []
    solved: _Solved = {}
    for (variable, shock), name in names.items():
        sequence = sequences[variable]
        assert sequence.formula is not None
        values = [*(work.short(sequence.at(n)) for n in range(sequence.start)), sequence.formula]
        trees = [tidy(form.coefficient(Dated(shock))) for form in values]
        work.introduce_for(*trees)
        *first, formula = map(sheet.scalar, trees)
        solved[name] = first, formula
        indices = [*map(Scalar.of, range(sequence.start)), Scalar.of(i)]
        labels: list[Node | None] = [
            *[None] * sequence.start,
            Relation((tree.Symbol(i), tree.number(sequence.start)), (">=",)),
        ]
        relations += [
            (tree.equation(tidy(call("element", Scalar.of(name), n)), t), label)
            for n, t, label in zip(indices, trees, labels, strict=True)
        ]
    reach = max(sequence.start for sequence in sequences.values()) + max(
        len(block.states) for block in work.closed.regime.blocks
    )
    gaps = [sheet.residual(step).coefficient(None) for step, _ in conditions]
    gaps += [
        gap.substitute({i: n})
        for gap, (_, start) in zip(list(gaps), conditions, strict=True)
        if start >= 0
        for n in range(start, reach + 1)
    ]
    is_proved = all(sheet.facts.is_zero(_filled(gap, solved, i)) for gap in gaps)
    for relation, label in relations:
        sheet.conclude(relation, is_proved, [step for step, _ in conditions], label)
    return solved
