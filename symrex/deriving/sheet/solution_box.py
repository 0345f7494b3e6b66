"""The boxed solution, and the proof that it solves the model."""

from collections.abc import Mapping
from contextlib import nullcontext
from itertools import pairwise
from math import inf

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.condition_section import open_factors
from symrex.deriving.sheet.fewer_lags import with_fewer_lags
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import Writer
from symrex.solving.closed_form.shorten import shorten

CONDITIONALLY = "Under the conditions below"
_OPENINGS = {
    "unique": "The only stable solution is",
    "growth": (
        "No solution is bounded. The only one that grows no faster than the driving process is"
    ),
    "terminal": "No solution is bounded. A terminal condition in the far future selects",
    "minimum state": "The solution with the fewest state variables is",
    "sunspot": "Every stable solution has the form",
}


def write_solution(work: Work, is_result: bool = True) -> None:
    """With nothing to solve, and another result asked for, the rules are not the ones to box."""
    sheet, writer, closed, known = work.sheet, work.writer, work.closed, dict(work.rules)
    rules = closed.rules
    model = closed.system.model
    fewer = {v: found for v in rules if (found := with_fewer_lags(work, v))}
    rules = rules | {v: rule for v, (rule, _) in fewer.items()}
    lagged = {atom.process for rule in rules.values() for atom in rule.atoms}
    typed = [v for v in rules if known[v] in work.stated and v not in fewer]
    # The driving processes are cited, and what the model defines from them is repeated.
    restated = [
        v
        for v in typed
        if not rules[v] or (v in work.glossary.drivers and _moves_by_itself(v, rules[v], lagged))
    ]
    own = set(model.variables) - model.asides
    wanted = [v for v in rules if v not in restated and (v.name in own or v in lagged)] or list(
        rules
    )
    if (
        not is_result and not fewer and set(known.values()) <= set(sheet.shown_steps())
    ):  # it stands there already
        sheet.drop_empty_section()
        _verify(work)
        return
    sheet.section("The first-order solution" if model.origins else "The solution")
    derived = {v for stage in closed.stages if stage.guess for v in stage.rules}
    shown = sheet.shown_steps()
    later = [v for v in wanted if (known[v] not in shown or v in fewer) and v not in derived]
    if later and not work.follows_exact:
        rows = [
            work.equations[row]
            for s in closed.stages
            if s.rules.keys() & later
            for row in s.block.rows
        ]
        sheet.say(
            "Substitution in {} gives {}.", sheet.visible(rows), list(map(writer.variable, later))
        )
    opening = _OPENINGS[closed.selection or "unique"]
    if closed.selection == "unique" and all(stage.block.is_backward for stage in closed.stages):
        opening = "The solution is"
    elif closed.selection == "unique" and not closed.regime.is_given and open_factors(closed):
        opening = f"{CONDITIONALLY}, {opening.lower()}"
    sheet.say(opening)
    boxed = {variable: _shortest_rule(work, variable, rules[variable]) for variable in wanted}
    work.introduce_for(*boxed.values())
    is_result = is_result or bool(derived)
    states = {variable: _solved_states(work, closed.rules[variable]) for variable in wanted}
    with sheet.boxed() if is_result else nullcontext():
        for variable, relation in boxed.items():
            used = [known[v] for v in states[variable]] + (
                fewer[variable][1] if variable in fewer else []
            )
            if used:
                sheet.deduce(relation, [known[variable], *used])
            else:
                work.rules[variable] = sheet.restate(relation, known[variable])
    work.where()
    if others := [v for v in restated if v not in wanted and v in lagged and rules[v]]:
        sheet.say(
            "with {} given by {}.", list(map(writer.variable, others)), [known[v] for v in others]
        )
    write_numbers(sheet, list(boxed.values()) if is_result else [], work.glossary.given)
    _verify(work)


def _verify(work: Work) -> None:
    for equation in work.equations:
        work.sheet.require(equation, list({**work.rules, **work.named_rules}.values()))
    work.sheet.check("The solution satisfies the model", "proved", "exact algebra")


def _moves_by_itself(variable: Process, rule: Form, in_use: set[Process]) -> bool:
    is_own = all(atom.process == variable or atom.process.is_shock for atom in rule.atoms)
    return is_own or (variable in in_use and not variable.is_predetermined)


def _solved_states(work: Work, rule: Form) -> list[Process]:
    """Current values that the solver treats as drivers, though the reader takes them for outcomes."""
    current = (v for v in work.closed.rules if Dated(v) in rule)
    return [v for v in current if v.is_predetermined or work.rules[v] not in work.stated]


def _shortest_rule(work: Work, variable: Process, rule: Form) -> Relation:
    """In levels, in news, or with states measured from their means, whichever is clearly shorter."""
    writer, rules = work.writer, work.closed.rules
    tidy = writer.tidy
    for stock in _solved_states(work, rules[variable]):
        rule = work.short(rule + (rules[stock] - Form.of(Dated(stock))) * rule[Dated(stock)])
    in_levels = tree.equation(
        writer.variable(variable), _in_news(writer, rule) or writer.grouped(rule)
    )
    means = {
        a: mean
        for a in rule.atoms
        if (mean := _plain_mean(a.process, rules)) and tidy.size(mean) < 2
    }
    if None not in rule or not means:
        return in_levels
    constant = shorten(
        writer.glossary.written_out(
            rule[None] + total(rule[a] * mean for a, mean in means.items())
        ),
        writer.glossary,
    )
    terms = (
        tidy.times(
            rule[a], tree.subtract(writer.atom(a), tidy(means[a]) if a in means else tree.ZERO)
        )
        for a in rule.atoms
    )
    centred = tree.equation(in_levels.left, tree.add(tidy(constant), *terms))
    is_named = (
        any(name in writer.glossary.entries for name in rule[None].names)
        and len(rule[None].top) == 1
    )
    is_better = tree.size(centred) < tree.size(in_levels) + (16 if is_named else 0.5)
    return centred if is_better else in_levels


def _in_news(writer: Writer, rule: Form) -> Node | None:
    """Forecasts of one value from several dates, as the oldest and its revisions."""
    views: dict[Atom, list[Dated]] = {}
    for atom in rule.atoms:
        if isinstance(atom, Dated):
            views.setdefault(atom._replace(information=None), []).append(atom)
    terms, rest = [], rule
    for atoms in (atoms for atoms in views.values() if len(atoms) > 1):
        atoms.sort(key=lambda atom: inf if atom.information is None else atom.information)
        weights = [total(rule[atom] for atom in atoms[n:]) for n in range(len(atoms))]
        if weights[0] not in (0, 1):
            continue
        rest = rest.only(lambda atom: atom not in atoms)  # noqa: B023
        terms.append(writer.term(atoms[0], weights[0]))
        for (older, newer), weight in zip(pairwise(atoms), weights[1:], strict=True):
            revision = tree.subtract(writer.atom(newer), writer.atom(older))
            terms.append(
                tree.Multiply((revision,)) if weight.is_one else writer.tidy.times(weight, revision)
            )
    return tree.add(writer.grouped(rest), *terms) if terms else None


def _plain_mean(process: Process, rules: Mapping[Process, Form]) -> Scalar | None:
    """The mean of a variable that depends on nothing but its own past and innovations."""
    rule = rules.get(process, Form())
    atoms = [atom for atom in rule.atoms if not atom.process.is_shock]
    if None not in rule or any(atom.process != process for atom in atoms):
        return None
    persistence = 1 - total(rule[atom] for atom in atoms)
    return rule[None] / persistence if persistence else None
