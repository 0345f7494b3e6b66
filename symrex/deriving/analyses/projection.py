"""Linear projection on signals, and forecasts from a bounded memory."""

from dataclasses import replace

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name, subscripted
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tree import Node
from symrex.deriving.analyses.referee import Referee, relative_gap
from symrex.deriving.analyses.second_moments import SecondMoments
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.horizons import (
    is_stationary,
    means,
    moving_average,
    name_roots,
    sequence_of,
    write_moving_average,
)
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number
from symrex.errors import InputError
from symrex.solving.closed_form.coefficients import RankFailure, solve_for
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.shorten import shorten

_MOST_SIGNALS = 8


def realized(work: Work, node: Node) -> Form:
    form = work.sheet.form(node)
    if not form.atoms or not all(
        isinstance(a, Dated) and a.information is None and not a.drift for a in form.atoms
    ):
        raise InputError(
            "A variance or a projection is of dated variables, with no expectation or sum.",
            node.place,
        )
    if not is_stationary(work.closed, form):
        raise InputError(
            "This depends on a root that is not inside the unit circle, so it has no variance.",
            node.place,
        )
    return form


def _mean(work: Work, form: Form) -> Scalar:
    found = means(work.closed)
    return form.coefficient(None) + total(
        form[atom] * found.get(atom.process, ZERO) for atom in form.atoms
    )


def write_projection(
    work: Work, moments: SecondMoments, target: Node, signals: tuple[Node, ...]
) -> None:
    sheet, writer, glossary = work.sheet, work.writer, work.glossary
    if len(signals) > _MOST_SIGNALS:
        raise InputError(
            f"A projection may have {_MOST_SIGNALS} signals at most.", signals[-1].place
        )
    goal, seen = realized(work, target), [realized(work, signal) for signal in signals]
    letter = glossary.letter("alpha beta gamma kappa")
    constant, *slopes = (subscripted(letter, n) for n in range(len(seen) + 1))
    fit = tree.add(
        tree.Symbol(constant),
        *(tree.multiply(tree.Symbol(a), s) for a, s in zip(slopes, signals, strict=True)),
    )
    error = goal - sheet.form(fit)

    sheet.section("The projection")
    moments.find(moments.of(a, b) for a in (goal, *seen) for b in (goal, *seen))
    sheet.say(
        "The best linear estimate of {} from {} is {}, with an error that is uncorrelated with {}."
        " That gives the normal {}",
        target,
        list(signals),
        fit,
        by_number(seen, "the signal", "each signal"),
        by_number(seen, "equation", "equations"),
    )
    equations, steps = [], []
    for signal, node in zip(seen, signals, strict=True):
        row = [moments.value(moments.of(other, signal)) for other in (*seen, goal)]
        left = tree.add(
            *(
                writer.tidy.times(entry, tree.Symbol(a))
                for entry, a in zip(row, slopes, strict=False)
            )
        )
        relation = tree.equation(left, writer.tidy(row[-1]))
        work.introduce_for(relation)
        equations.append(sheet.scalar(relation.left) - sheet.scalar(relation.right))
        steps.append(
            sheet.conclude(
                relation, sheet.facts.is_zero(equations[-1] + moments.of(error, signal)), [], node
            )
        )
    work.where()
    try:
        solve_for(slopes, equations, glossary)
    except RankFailure:
        raise InputError(
            "The signals are linearly dependent, so their weights are not determined.",
            signals[-1].place,
            "Drop one.",
        ) from None
    level = _mean(work, goal) - total(
        Scalar.of(a) * _mean(work, signal) for a, signal in zip(slopes, seen, strict=True)
    )
    glossary.define(
        constant,
        (
            min((shorten(glossary.written_out(level), glossary), level), key=writer.tidy.size)
            if level.weight < 200
            else level
        ),
    )
    sheet.say("The constant makes the error's mean zero. So")
    entries = [
        entry
        for name in (*slopes, constant)
        if isinstance(entry := glossary.entries[name], Definition)
    ]
    work.introduce(Scalar.of(entry.name) for entry in entries)
    with sheet.boxed():
        solved = [
            work.deduce(tree.equation(tree.Symbol(entry.name), writer.tidy(entry.value)), [])
            for entry in entries
        ]
    sheet.confirm(solved, steps)
    work.where()
    if set(glossary.spreads.values()) <= sheet.model.parameters.values.keys():
        write_numbers(sheet, [step.relation for step in solved], glossary.given)
    left_over = moments.of(goal, goal) - total(
        Scalar.of(a) * moments.of(signal, goal) for a, signal in zip(slopes, seen, strict=True)
    )
    variance = moments.value(glossary.written_out(left_over))
    if writer.tidy.size(variance) < 30 and not variance.names & (
        moments.of.pairs.keys() | glossary.entries.keys()
    ):
        sheet.say("The error's variance is {}.", writer.tidy(variance))
    work.results["projection"] = {
        "constant": Scalar.of(constant),
        "weights": list(map(Scalar.of, slopes)),
        "error_variance": variance,
    }
    referee = Referee(work.closed, glossary.generic)
    gram = np.array([[referee.covariance(a, b) for b in (*seen, goal)] for a in seen])
    weights = np.linalg.solve(gram[:, :-1], gram[:, -1])
    ours = [*(referee.value(Scalar.of(a)) for a in slopes), referee.value(variance)]
    record_gap(
        sheet,
        "Same weights as a regression on the QZ solution",
        relative_gap(ours, [*weights, referee.covariance(goal, goal) - weights @ gram[:, -1]]),
        1e-6,
    )


def write_bounded_memory(work: Work, target: Node, memory: Node) -> None:
    """The forecast from the innovations of dates t - memory to t."""
    sheet, writer = work.sheet, work.writer
    goal = realized(work, target)
    atom, *others = goal
    if (
        others
        or not isinstance(atom, Dated)
        or not goal[atom].is_one
        or atom.process.is_shock
        or atom.date < 0
    ):
        raise InputError(
            "A forecast from a bounded memory is of one variable, dated t or later.", target.place
        )
    work.glossary.reserve(part.name for part in tree.walk(memory) if isinstance(part, tree.Symbol))
    index = Name(work.glossary.letter("i j l m"), is_index=True)
    sequence = sequence_of(work, dated(atom.process), index, is_response=True)
    if sequence.formula is None:
        raise InputError(
            "The responses of this variable have too many roots to be written out.", target.place
        )
    mean, lead = _mean(work, goal), atom.date
    first = max(0, sequence.start - lead)
    if isinstance(memory, tree.Number) and memory.value < first:
        raise InputError(
            f"The memory must reach back {first} periods at least, to where the responses become"
            " regular.",
            target.place,
        )

    sheet.section("A bounded memory")
    name_roots(work, sequence)
    sheet.say("Solve backward for the Wold form:")
    wold = write_moving_average(work, sequence, mean)
    forecast = Process(
        Name(f"{atom.process.name}hat", replace(atom.process.name.look, accent="hat"))
    )
    oldest = tree.subtract(tree.Symbol(tree.TIME), memory)
    sheet.say(
        "Someone who recalls only the innovations from {} to {} sets the others to their mean of"
        " zero{}. Their forecast of {} is",
        oldest,
        tree.TIME,
        f" (take the memory to be {first} or more)"
        * (first > 0 and not isinstance(memory, tree.Number)),
        target,
    )
    remembered = moving_average(work, sequence, mean, last=memory, lead=lead)
    definition = sheet.state(tree.equation(writer.variable(forecast), remembered), "definition")
    sheet.say(
        "Its error holds only innovations that are yet to come or forgotten, so it is uncorrelated"
        " with what is recalled:"
    )
    coming = Form.total(work.short(sequence.at(n)).shifted(lead - n) for n in range(lead))
    forgotten = moving_average(work, sequence, ZERO, first=tree.add(memory, tree.ONE), lead=lead)
    error = tree.equation(
        tree.subtract(target, writer.variable(forecast)), tree.add(writer.form(coming), forgotten)
    )
    sheet.conclude(
        error,
        sheet.facts.vanishes(
            sheet.form(tree.subtract(error.left, error.right))
            - sheet.residual(wold).shifted(lead)
            + sheet.residual(definition)
        ),
        [wold, definition],
    )
    work.where()
    weights = sequence.formula.substitute({index: Scalar.of(index) + lead})
    work.results["bounded_memory"] = {
        "mean": mean,
        "index": str(index),
        "from": first,
        "weights": {a.process.name: weights[a] for a in weights.atoms},
    }
    referee = Referee(work.closed, work.glossary.generic)
    lags = range(first, first + 6)
    ours = [referee.value(weights[a], {index: n}) for a in weights.atoms for n in lags]
    theirs = [
        referee.covariance(goal, dated(a.process, -n)) / referee.covariance(*[dated(a.process)] * 2)
        for a in weights.atoms
        for n in lags
    ]
    record_gap(sheet, "Same weights as a regression on the QZ solution", relative_gap(ours, theirs))
