"""The solutions beside the one in the box: sunspots along stable roots, and bubbles along unstable ones."""

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Form, Process, dated
from symrex.algebra.names import Name, subscripted
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number, decimal
from symrex.errors import InputError
from symrex.solving.blocks import Block
from symrex.solving.closed_form.additions import addition
from symrex.solving.closed_form.simulation import largest_residual


def _discarded(work: Work, are_stable: bool) -> list[tuple[Block, Scalar, bool]]:
    """Each discarded root on one side of the circle, with its block and whether it is repeated."""
    regime, found = work.closed.regime, []
    for block in regime.blocks:
        for factor in block.factors:
            kept, inside = regime.stable(factor), regime.inside(factor)
            if kept < inside if are_stable else inside < factor.degree:
                work.roots(block)
                roots = (
                    work.glossary.roots(factor)[kept:inside]
                    if are_stable
                    else work.glossary.roots(factor)[inside:]
                )
                found += [(block, root, factor.multiplicity > 1) for root in roots]
    return found


def _write_family(
    work: Work, roots: list[tuple[Block, Scalar, bool]], key: str
) -> list[tuple[Process, Scalar, Step]]:
    """Add a term for each root to the solution, and prove that the model still holds."""
    sheet, writer, closed = work.sheet, work.writer, work.closed
    rules, laws = dict(closed.rules), []
    extras = dict.fromkeys(rules, Form())
    for number, (block, root, _) in enumerate(roots, 1):
        names = (work.glossary.letter(letters) for letters in ("b z s B", "zeta xi nu eta"))
        size, news = (Name(n) if len(roots) == 1 else subscripted(n, number) for n in names)
        process, innovation = Process(size), Process(news, is_shock=True)
        if (added := addition(closed, block, root, process, innovation)) is None:
            sheet.say(
                "The root {} is shared with another part of the model, and its term is not"
                " derived.",
                writer.tidy(root),
            )
            continue
        sheet.normalizer.add_shock(news)
        laws.append((process, root, dated(process, -1) * root + dated(innovation), innovation))
        extras = {v: extras[v] + added.get(v, Form()) for v in extras}
    if not laws:
        return []
    innovations = [writer.variable(law[3]) for law in laws]
    sheet.say(
        "Let {} be unforecastable, whether or not {} related to the model's innovations, and let",
        innovations,
        by_number(laws, "it is", "they are"),
    )
    motions = [sheet.state(writer.rule(process, law), "definition") for process, _, law, _ in laws]
    sheet.say("Then the model is also solved by")
    moved = [v for v in rules if extras[v]]
    relations = {
        v: tree.equation(
            work.rules[v].relation.left,
            tree.add(
                (
                    writer.form(rules[v])
                    if work.rules[v].status == "given"
                    else work.rules[v].relation.right
                ),
                writer.form(extras[v]),
            ),
        )
        for v in moved
    }
    work.introduce_for(*relations.values())
    with sheet.shown_if(False):
        family = {v: sheet.state(relation, "guess") for v, relation in relations.items()}
        named = {
            v: sheet.state(
                tree.equation(
                    step.relation.left, tree.add(step.relation.right, writer.form(extras[v]))
                ),
                "guess",
            )
            for v, step in work.named_rules.items()
        }
    for equation in work.equations:
        sheet.require(equation, [*{**work.rules, **family, **named}.values(), *motions])
    for step in family.values():
        step.status, step.premises = "proved", (*work.equations, *motions)
    sheet.show(step for v, step in family.items() if v.name in closed.system.model.variables)
    work.where()
    if any(
        work.glossary.generic(root).imag != 0 and not work.glossary.generic(root).imag.contains(0)
        for _, root, _ in roots
    ):
        sheet.say("The terms of two complex roots are conjugates, so their sum is real.")
    if any(is_repeated for _, _, is_repeated in roots):
        sheet.say("A repeated root allows further terms, which are not shown.")
    work.results[key] = {
        "processes": {p.name: law for p, _, law, _ in laws},
        "terms": {v.name: extras[v] for v in moved},
    }
    whole = {v: rules[v] + extras[v] for v in rules} | {p: law for p, _, law, _ in laws}
    shocks = [
        *closed.system.model.shocks,
        *closed.system.model.exogenous,
        *(law[3].name for law in laws),
    ]
    record_gap(
        sheet,
        f"The solutions with {key} satisfy the equations along their responses",
        largest_residual(closed.system.forms, whole, shocks, work.glossary.generic),
        1e-20,
    )
    return [
        (process, root, step) for (process, root, _, _), step in zip(laws, motions, strict=True)
    ]


def write_sunspots(work: Work) -> None:
    sheet, regime = work.sheet, work.closed.regime
    sheet.section("The other stable solutions")
    sheet.say("A stable root that was left out can be brought back.")
    _write_family(work, _discarded(work, are_stable=True), "sunspots")
    sheet.section("A terminal condition")
    terminal = regime.with_terminal_condition()
    sheet.say(
        "Require the forecasts to stop changing at some far date, and let that date recede. This"
        " removes the paths of the largest roots, as many as there are variables that can jump."
    )
    selects = terminal is not None and all(
        terminal.stable(f) == regime.stable(f) for block in regime.blocks for f in block.factors
    )
    where = "At the given values" if regime.is_given else "In the case at hand"
    if selects:
        sheet.say(
            "{} those are the roots that were left out, so the terminal condition selects the"
            " solution in the box.",
            where,
        )
    else:
        sheet.say(
            "{} a root that was left out is no larger than one that the solution needs. The"
            " solutions for ever later dates then do not converge, and a terminal condition selects"
            " nothing.",
            where,
        )
    work.results["terminal_condition_selects"] = selects


def write_bubbles(work: Work) -> None:
    sheet, writer, tidy = work.sheet, work.writer, work.writer.tidy
    sheet.section("Bubbles")
    if work.closed.selection not in ("unique", "minimum state") or not (
        roots := _discarded(work, are_stable=False)
    ):
        raise InputError("The model has no unstable root along which a bubble could grow.")
    sheet.say("Without the requirement of stability, an unstable root can be brought back.")
    if not (family := _write_family(work, roots, "bubbles")):
        return
    process, root, motion = family[0]
    b, growth, time = writer.variable(process), tidy.as_factor(root), Scalar.of(tree.TIME)
    expected = tree.Expect(Date(), writer.variable(process, 1))
    sheet.say(
        "All that {} asks is that the bubble be expected to grow at the unstable root:", motion
    )
    sheet.deduce(tree.equation(expected, writer.form(dated(process) * root)), [motion])

    def trend(ahead: int) -> tree.Node:
        return tidy.whole_power(root, time + ahead)

    start = tree.Symbol(subscripted(process.name.look.base, 0))
    sheet.say(
        "A deterministic bubble, {}, does so:", tree.equation(b, tree.multiply(start, trend(0)))
    )
    sheet.deduce(
        tree.equation(tree.multiply(start, trend(1)), tree.multiply(growth, start, trend(0)))
    )
    chance = tree.Symbol(Name(work.glossary.letter("pi q p theta")))
    survives = tree.multiply(tidy(root / Scalar.of(chance.name)), b)
    sheet.say(
        "So does one that bursts with probability {} each period, if it grows to {} while it"
        " lasts:",
        tree.subtract(tree.ONE, chance),
        survives,
    )
    average = tree.Add(
        (
            tree.Multiply((chance, survives)),
            tree.Multiply((tree.subtract(tree.ONE, chance), tree.ZERO)),
        )
    )
    sheet.deduce(tree.equation(average, tree.multiply(growth, b)))
    martingale = work.fresh_process("z M Z X")
    sheet.say(
        "And so does {}, for any martingale:",
        tree.equation(b, tree.multiply(trend(0), writer.variable(martingale))),
    )
    fair = sheet.state(writer.equation(dated(martingale, 1, 0), dated(martingale)), "assumption")
    later = tree.Expect(Date(), tree.multiply(trend(1), writer.variable(martingale, 1)))
    sheet.deduce(
        tree.equation(later, tree.multiply(growth, trend(0), writer.variable(martingale))), [fair]
    )
    rate = complex(work.glossary.given(root))
    if np.isfinite(rate) and not rate.imag:
        _draw_bubbles(work, b, rate.real)


def _draw_bubbles(work: Work, label: tree.Node, rate: float) -> None:
    rng, survival = np.random.default_rng(4), 0.95
    dates = np.arange(int(np.clip(3 / np.log(abs(rate)), 8, 100)))
    bursting = [1.0]
    for date in dates[1:]:
        bursting.append(bursting[-1] * rate / survival * (date < 0.6 * len(dates)))
    walk = np.cumprod([1, *(1 + 0.1 * rng.uniform(-1, 1, len(dates) - 1))])
    paths = {
        "Deterministic": rate**dates,
        "Bursting": np.array(bursting),
        "Martingale": rate**dates * walk,
    }
    panels = (
        Panel([Curve(range(len(path)), path.tolist())], title, "t", label)
        for title, path in paths.items()
    )
    work.sheet.figure(
        panels,
        "Three bubbles at the root {}. The second survives each period with probability {}, and"
        " stays at zero once it has burst.",
        decimal(rate),
        decimal(survival),
    )
