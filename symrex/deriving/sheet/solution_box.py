"""The boxed solution, and the proof that it solves the model."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Form, Process
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Relation
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import sentence
from symrex.deriving.sheet.writing import Writer
from symrex.solving.closed_form.shorten import shorten

_OPENINGS = {
    "unique": "The only stable solution is",
    "growth": (
        "No solution is bounded. The only one that grows no faster than the driving process is"
    ),
    "terminal": "No solution is bounded. A terminal condition in the far future selects",
    "minimum state": "The solution with the fewest state variables is",
    "sunspot": "Every stable solution has the form",
}


def write_solution(work: Work) -> None:
    sheet, writer, closed, known = work.sheet, work.writer, work.closed, dict(work.rules)
    rules = closed.rules
    restated = [v for v in rules if known[v].status == "given"]
    lagged = {atom.process for rule in rules.values() for atom in rule.atoms}
    own = closed.system.model.variables
    wanted = [v for v in rules if v not in restated and (v.name in own or v in lagged)] or list(
        rules
    )
    sheet.section("The solution")
    opening = _OPENINGS[closed.selection or "unique"]
    if closed.selection == "unique" and not closed.regime.is_given:
        opening = f"Under the conditions below, {opening.lower()}"
    sheet.say(opening)
    boxed = {variable: _shortest_rule(writer, variable, rules) for variable in wanted}
    work.introduce_for(*boxed.values())
    with sheet.boxed():
        work.rules |= {v: sheet.restate(relation, known[v]) for v, relation in boxed.items()}
    is_closed = work.where()
    remarks = []
    names = (name for v in wanted for name in sheet.residual(work.rules[v]).names)
    if not is_closed and any(work.glossary.has_role(name, "coefficient") for name in names):
        remarks.append(sentence("the coefficients found above"))
    if others := [v for v in restated if v not in wanted]:
        remarks.append(
            sentence(
                "{} given by {}", list(map(writer.variable, others)), [known[v] for v in others]
            )
        )
    if remarks:
        sheet.say("with {}.", remarks)
    for equation in work.equations:
        sheet.require(equation, list({**work.rules, **work.named_rules}.values()))
    sheet.check("The solution satisfies the model", "proved", "exact algebra")


def _shortest_rule(writer: Writer, variable: Process, rules: Mapping[Process, Form]) -> Relation:
    """In levels, or with states measured from their means if that is clearly shorter."""
    rule, tidy = rules[variable], writer.tidy
    in_levels = tree.equation(writer.variable(variable), writer.grouped(rule))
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


def _plain_mean(process: Process, rules: Mapping[Process, Form]) -> Scalar | None:
    """The mean of a variable that depends on nothing but its own past and innovations."""
    rule = rules.get(process, Form())
    atoms = [atom for atom in rule.atoms if not atom.process.is_shock]
    if None not in rule or any(atom.process != process for atom in atoms):
        return None
    persistence = 1 - total(rule[atom] for atom in atoms)
    return rule[None] / persistence if persistence else None
