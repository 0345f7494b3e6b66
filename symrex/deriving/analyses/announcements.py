"""The path after a permanent change in a level that is announced ahead of time."""

from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, Series, dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.analyses.referee import Referee
from symrex.deriving.analyses.request import Announcement
from symrex.deriving.analyses.responses import own_variables
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.horizons import means
from symrex.deriving.sheet.inference import by_substitution
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import decimal
from symrex.errors import InputError, NonlinearError
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.model.system import linear_system


def with_moving_level(model: Model, announcement: Announcement) -> tuple[Model, Announcement]:
    """Turn the parameter into an unspecified driver, so that the solution holds for any path of it."""
    name, parameters = announcement.name, model.parameters
    old = parameters.values.get(name, Fraction(0))
    announcement = replace(announcement, levels=announcement.levels or (old, old + 1))
    if name in model.exogenous:
        return model, announcement
    refusal = InputError(
        f"{name} is not a level: it enters other than as a constant term.",
        fix=f"For a change in a coefficient, use --change {name}=VALUE.",
    )
    if name in symbols_in(item.value for item in parameters.definitions):
        raise refusal

    def moving(relation: Relation) -> Relation:
        sides = (
            tree.rewrite(
                side, lambda part: tree.Variable(name) if part == tree.Symbol(name) else None
            )
            for side in relation.sides
        )
        return replace(relation, sides=tuple(sides))

    names = {other: place for other, place in parameters.names.items() if other != name}
    assumptions = tuple(r for r in parameters.assumptions if name not in symbols_in([r]))
    changed = replace(
        model,
        equations=tuple(replace(e, relation=moving(e.relation)) for e in model.equations),
        exogenous=(*model.exogenous, name),
        parameters=replace(parameters, names=names, assumptions=assumptions),
    )
    try:
        linear_system(changed)
    except NonlinearError:
        raise refusal from None
    return changed, announcement


def write_announcement(work: Work, announcement: Announcement) -> None:
    sheet, writer, rules = work.sheet, work.writer, work.closed.rules
    driver, h = Process(announcement.name), work.index("horizon")
    old, new = (
        Name(
            f"{driver.name}_{n}",
            replace(driver.name.look, below=(*driver.name.look.below, Name(str(n)).look)),
        )
        for n in (0, 1)
    )
    work.glossary.add_levels([old, new])
    t, T = tree.Symbol(tree.TIME), tree.Symbol(Name(work.glossary.letter("T N M")))
    moved = [
        v for v in own_variables(work) if any(atom.process == driver for atom in rules[v].atoms)
    ]
    atoms = list(
        dict.fromkeys(atom for v in moved for atom in rules[v].atoms if atom.process == driver)
    )
    dates = [atom.date for atom in atoms if isinstance(atom, Dated)]
    lead, lag, wait = (
        max([-1, *dates]) + 1,
        -min([0, *dates]),
        -min([0, *(atom.information or 0 for atom in atoms)]),
    )

    def on_path(atom: Dated | Series, phase: str) -> Node:
        before, after = (tree.Symbol(new if phase == name else old) for name in ("after", "during"))
        if isinstance(atom, Dated):
            return before
        whole = writer.atom(atom)
        assert isinstance(whole, tree.Sum)

        def at(level: Node) -> Node:
            return tree.rewrite(
                whole.body, lambda part: level if isinstance(part, tree.Expect) else None
            )

        if phase != "during":
            return replace(whole, body=at(before))
        return tree.add(
            replace(whole, last=tree.subtract(tree.Symbol(h), tree.ONE), body=at(before)),
            replace(whole, first=tree.Symbol(h), body=at(after)),
        )

    def write_phase(phase: str) -> dict[Process, Form]:
        values = {atom: on_path(atom, phase) for atom in atoms}
        forms = {
            v: writer.ordered(
                rules[v].expand(lambda a: sheet.form(values[a]) if a in values else Form.of(a)), v
            )
            for v in moved
        }
        forms = {v: form.map(work.short_by_powers) for v, form in forms.items()}
        for variable, form in forms.items():
            relation = writer.rule(variable, form)
            work.introduce_for(relation)
            by_substitution(sheet, relation, work.rules[variable], values)
        work.results.setdefault("announcement", {"horizon": str(h)})[phase] = {
            v.name: form for v, form in forms.items()
        }
        return forms

    sheet.section("An announced change")
    sheet.say(
        "Let {} stand at {} and be expected to stay there. The solution is then",
        writer.variable(driver),
        old,
    )
    write_phase("before")
    sheet.say(
        "Now it is announced that {} will be {} from date {} on. Write {}.",
        writer.variable(driver),
        new,
        T,
        tree.equation(tree.Symbol(h), tree.subtract(T, t)),
    )
    if sums := [atom for atom in atoms if isinstance(atom, Series)]:
        sheet.say("Each sum splits at the change:")
        for atom in sums:
            sheet.state(tree.equation(writer.atom(atom), on_path(atom, "during")), "assumption")
    since = (
        f"{wait} period{'s' * (wait > 1)} after the announcement" if wait else "the announcement"
    )
    sheet.say(
        "So from {}, and while {},",
        since,
        Relation((tree.Symbol(h), tree.number(max(lead, 1))), (">=",)),
    )
    during = write_phase("during")
    sheet.say("From date {} on,", tree.add(T, tree.number(lag)))
    after = write_phase("after")
    work.where()
    edges = (
        sentence(" At the dates in between, the boxed solution applies as it stands.")
        if wait or lag or lead > 1
        else ""
    )
    sheet.say(
        "A change that is not announced goes straight from the first of these to the last.{}", edges
    )

    ahead = max(announcement.ahead, wait + lead + 2)
    referee = _step_response(work, ahead, generic=True)
    gaps = []
    for forms, when in (
        (during, range(wait, ahead - max(lead, 1) + 1)),
        (after, range(ahead + lag, ahead + lag + 4)),
    ):
        for variable, form in forms.items():
            step = form.coefficient(None).substitute({old: 0, new: 1}) - form.coefficient(
                None
            ).substitute({old: 0, new: 0})
            others = dated(variable) - form.only(lambda atom: isinstance(atom, Dated))
            gaps += [
                abs(gap - referee.value(step, {h: ahead - date})) / (1 + abs(gap))
                for date, gap in zip(when, referee.path(others, driver.name, when), strict=True)
            ]
    record_gap(sheet, "Same path as QZ with the change as news", max(gaps, default=0.0))
    _draw(work, announcement)


def _step_response(work: Work, ahead: int, generic: bool) -> Referee:
    """The driver as a random walk whose innovation arrives `ahead` periods after it is known."""
    valuation = work.glossary.generic if generic else work.glossary.given
    return Referee(work.closed, valuation, (*[Fraction(0)] * ahead, Fraction(1)), persistence=1)


def _draw(work: Work, announcement: Announcement) -> None:
    assert announcement.levels
    driver, ahead = Process(announcement.name), announcement.ahead
    old, new = map(float, announcement.levels)
    dates = range(-3, ahead + 12)
    announced, sudden = (_step_response(work, n, generic=False) for n in (ahead, 0))
    levels = means(work.closed, {driver: Scalar.of(announcement.levels[0])})
    panels = []
    for variable in [*own_variables(work)[:5], driver]:
        start = announced.value(levels[variable]) if variable in levels else 0.0
        paths = {
            "announced": announced.path(dated(variable), driver.name, dates),
            "unannounced": sudden.path(dated(variable, -ahead), driver.name, dates),
        }
        curves = [
            Curve(
                dates,
                (start + (new - old) * path).tolist(),
                label,
                "line" if label == "announced" else "dashed",
            )
            for label, path in paths.items()
        ]
        panels.append(Panel(curves, work.writer.variable(variable), "t"))
    work.sheet.figure(
        panels,
        "{} moves from {} to {} at date {}: announced at date 0, and not announced.",
        work.writer.variable(driver),
        decimal(old),
        decimal(new),
        ahead,
    )
