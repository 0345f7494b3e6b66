"""One relation in the terms that the user names, derived by substituting one equation at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.forms import Atom, Dated, Form, Series
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.sheet.check_section import record_gap, write_check_summary
from symrex.deriving.sheet.document import Detail, Document, Sentence, Step
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.opening import state_model
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Worksheet, sentence
from symrex.deriving.sheet.writing import FormWriter, atom_tree, by_number
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.model.orientation import orientation
from symrex.model.system import linear_system
from symrex.notation.printing import plain
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.reduction import in_lowest_terms
from symrex.solving.relation_check import relation_gap
from symrex.solving.relations import (
    Combination,
    Instance,
    RelationSearch,
    generic_point,
    weights_of,
)
from symrex.solving.steady.roles import drivers_of

Part = list[tuple[Instance, Scalar]]


@dataclass(frozen=True)
class Wanted:
    """`terms` has each under the text that the user typed for it."""

    target: Node
    terms: dict[str, Node]


def _read(node: Node, model: Model) -> tuple[Node, Form]:
    """A future value is read as its expectation, as it is in the model."""
    form = model.normalizer().form(node)
    if not form.atoms or any(atom.drift for atom in form.atoms):
        raise InputError("This must hold a dated variable, at a date such as t or t+1.", node.place)
    if form.expected(0).keys() != form.keys():
        node = tree.Expect(Date(), node)
    return node, form.expected(0)


def _search(model: Model, wanted: Wanted) -> RelationSearch:
    forms = [model.normalizer().residual(e.relation) for e in linear_system(model).stated]
    terms = [_read(node, model)[1] for node in wanted.terms.values()]
    return RelationSearch(
        forms, _read(wanted.target, model)[1], terms, generic_point(model.parameters)
    )


def is_in_states(model: Model, wanted: Wanted) -> bool:
    """Whether a closed model is asked for its solution, in terms of what drives it and of the past."""
    given = {*drivers_of(model), *model.shocks, *model.exogenous}
    atoms = (atom for node in wanted.terms.values() for atom in _read(node, model)[1].atoms)
    are_states = all(
        a.process.name in given or (isinstance(a, Dated) and a.date < 0) for a in atoms
    )
    return are_states and len(model.equations) == len(model.variables)


def _no_relation(wanted: Wanted, missing: Sequence[Node]) -> InputError:
    cause = f"No relation gives {plain(wanted.target)} in these terms alone."
    if not missing:
        return InputError(f"{cause} No equation ties it to other variables.", Place("--for"))
    names = ", ".join(map(plain, missing))
    cause += f" The {by_number(missing, 'term', 'terms')} {names} {by_number(missing, 'is', 'are')} missing."
    return InputError(cause, Place("--in"), f'Write --in "{", ".join(wanted.terms)}, {names}".')


def relation_derived(model: Model, wanted: Wanted, preface: Preface | None) -> Preface | None:
    """None if it holds only on the solution."""
    search = _search(model, wanted)
    if (combination := search.combination()) is None:
        if is_in_states(model, wanted):
            return None
        raise _no_relation(wanted, list(map(atom_tree, search.missing())))
    if not combination.parts:
        raise InputError("The terms add up to this by themselves, with no equation.", Place("--in"))
    sheet = Worksheet(model, model.title)
    steps = state_model(sheet, linear_system(model), preface)
    relation, results = _Steps(sheet, steps, wanted).write(combination)
    sheet.section("Checks")
    equations = [sheet.residual(step) for step in steps]
    value = Valuation(generic_point(model.parameters))
    if (gap := relation_gap(equations, sheet.form(residual(relation)), value)) is not None:
        record_gap(sheet, "The relation holds along random paths that obey the equations", gap)
    write_check_summary(sheet)
    preface = preface or Preface(Document(""))
    definitions = preface.definitions or {
        item.name: item.value for item in model.parameters.definitions
    }
    return Preface(sheet.document, preface.results | {"relation": results}, definitions, [relation])


def _relation(
    wanted: Wanted,
    model: Model,
    coefficients: Sequence[Scalar],
    constant: Scalar,
    writer: FormWriter,
) -> tuple[Relation, dict[str, Node]]:
    nodes = (_read(node, model)[0] for node in wanted.terms.values())
    right, tidy = (
        writer.combination(list(zip(nodes, coefficients, strict=True)), constant),
        writer.tidy,
    )
    results = dict(zip(wanted.terms, map(tidy, coefficients), strict=True))
    return tree.equation(_read(wanted.target, model)[0], right), results | (
        {"1": tidy(constant)} if constant else {}
    )


class _Steps:
    def __init__(self, sheet: Worksheet, equations: list[Step], wanted: Wanted) -> None:
        self.sheet, self.equations, self.wanted = sheet, equations, wanted
        model, parameters = sheet.model, sheet.model.parameters
        point = generic_point(parameters)
        self.typical = Valuation(
            parameters.point(parameters.usual_point(point).values | parameters.values)
        )
        self.given = Valuation(parameters.point())
        tidy = Tidier(
            orientation(model, self.typical.sign),
            may_change_sign=lambda p: not parameters.customary.sign(p),
            has_decimals=model.has_decimals,
        )
        self.writer = FormWriter(
            tidy, lambda: Name(unused_letter("kjs", model.letters), is_index=True)
        )
        self.target = _read(wanted.target, model)[1]
        self.kept = {a for node in wanted.terms.values() for a in _read(node, model)[1]} | {
            *self.target,
            None,
        }

    def write(self, combination: Combination) -> tuple[Relation, dict[str, Node]]:
        sheet, model = self.sheet, self.sheet.model
        parts: dict[int, Part] = {}
        for instance, weight in combination.parts:
            parts.setdefault(instance.row, []).append((instance, weight))
        used = sheet.visible(self.equations[row] for row in parts)
        sheet.section("The relation")
        if len(parts) < len(self.equations):
            sheet.say("Only {} {} needed.", used, by_number(used, "is", "are"))
        relation, results = _relation(
            self.wanted, model, combination.coefficients, combination.constant, self.writer
        )
        start = sheet.position()
        premises, lead = self._combine(parts)
        sheet.detail_since(
            start, Detail(sentence("Combine {}.", used), "The substitutions", is_key=True)
        )
        sheet.say("{} for {}:", lead, relation.left)
        with sheet.boxed():
            sheet.deduce(relation, premises)
        if idle := [
            n
            for n, c in zip(self.wanted.terms.values(), combination.coefficients, strict=True)
            if not c
        ]:
            sheet.say("It has no term in {}.", idle)
        if model.parameters.values:
            write_numbers(sheet, [relation], self.given)
        divisors = (
            c.denominator for c in (*combination.coefficients, *(w for _, w in combination.parts))
        )
        doubted = dict.fromkeys(
            f for d in divisors for f, _ in d.factors()[1] if not model.parameters.customary.sign(f)
        )
        if doubted:
            tidy = self.writer.tidy
            nonzero = [
                Relation((tidy(f * (self.typical.sign(f) or 1)), tree.ZERO), ("!=",))
                for f in doubted
            ]
            sheet.say("This needs {}.", nonzero)
        return relation, results

    def _combine(self, parts: dict[int, Part]) -> tuple[list[Step], Sentence]:
        """Returns what the result follows from, and the start of the sentence that says how."""
        sheet, parts = self.sheet, dict(parts)

        def looks_ahead(row: int) -> tuple[bool, bool, int]:
            atoms = sheet.residual(self.equations[row]).atoms
            forecasts = sum(atom.information is not None for atom in atoms)
            return any(isinstance(a, Series) for a in atoms), forecasts > 0, len(parts[row]) == 1

        row = max(parts, key=looks_ahead)
        total, last = _sum(first := parts.pop(row)), self.equations[row]
        if [(i.shift, i.view) for i, _ in first] != [(0, None)]:
            how = self._moved(last, first)
            if not parts:
                return [last], sentence("{}, and solve", how)
            sheet.say("{}:", how)
            last = sheet.deduce(self._equation(total), [last])
        while parts:
            row = min(parts, key=lambda r: self._left_over(total, total + _sum(parts[r])))
            part = parts.pop(row)
            before, total = total, total + _sum(part)
            if parts and self._left_over(before, total)[0]:  # it removes nothing by itself
                rows = [row, *parts]
                total = sum(map(_sum, parts.values()), total)
                gone = {
                    a.process.name: None
                    for a in before.atoms
                    if a not in total and a not in self.kept
                }
                sources = [self.equations[n] for n in sorted(rows)]
                cited = sheet.visible(sources), list(gone), sheet.visible([last])
                return [last, *sources], sentence(
                    "Use {} to eliminate {} from {}, and solve", *cited
                )
            source, how = self._substitution(self.equations[row], part, before, total, last)
            if not parts:
                return [last, source], sentence("{}, and solve", how)
            sheet.say("{}:", how)
            last = sheet.deduce(self._equation(total), [last, source])
        return [last], sentence("Solve {}", sheet.visible([last]))

    def _left_over(self, before: Form, after: Form) -> tuple[bool, int]:
        gone = [atom for atom in before if atom not in after and atom not in self.kept]
        return not gone, sum(atom not in self.kept for atom in after)

    def _dates(self, part: Part) -> list[Sentence]:
        def worded(instance: Instance) -> Sentence:
            date = self.writer.date(instance.shift)
            if instance.view is None or self.sheet.model.is_certain:
                return sentence("at {}", date)
            seen = sentence(" at {}", self.writer.date(instance.view)) if instance.view else ""
            return sentence("in expectation{} for {}", seen, date)

        return [worded(instance) for instance, _ in part]

    def _moved(self, step: Step, part: Part) -> Sentence:
        cited, dates = self.sheet.visible([step]), self._dates(part)
        if len(part) == 2 and (part[0][0].shift, part[0][0].view) == (0, None):
            share = -part[1][1] / part[0][1]
            times = (
                "" if share.is_one else sentence(", multiply it by {},", self.writer.tidy(share))
            )
            return sentence("Take {} {}{} and subtract it from {}", cited, dates[1], times, cited)
        return sentence("{} {} {}", "Take" if len(part) == 1 else "Combine", cited, dates)

    def _substitution(
        self, source: Step, part: Part, before: Form, after: Form, last: Step
    ) -> tuple[Step, Sentence]:
        sheet, writer = self.sheet, self.writer
        form = sheet.residual(source)
        gone = dict.fromkeys(
            a.process for a in before.atoms if a not in after and a not in self.kept
        )
        dates = (
            sentence(", {},", self._dates(part))
            if [i.shift for i, _ in part] != [0] or part[0][0].view is not None
            else ""
        )
        for process in gone:
            own = [atom for atom in form.atoms if atom.process == process]
            if len(gone) == len(own) == 1 and source.relation.left != writer.atom(own[0]):
                sheet.say("By {},", sheet.visible([source]))
                value = writer.grouped(form.solved_for(own[0]))
                source = sheet.deduce(tree.equation(writer.atom(own[0]), value), [source])
                return source, sentence("Put this{} into {}", dates, sheet.visible([last]))
        if not gone:
            return source, sentence(
                "Combine {}{} with {}", sheet.visible([source]), dates, sheet.visible([last])
            )
        names: list[object] = []
        for process in gone:  # by name, unless it stays at another date
            own = [a for a in before.atoms if a.process == process and a not in after]
            stays = any(atom.process == process for atom in after.atoms)
            names += map(writer.atom, own) if stays else [process.name]
        cited = sheet.visible([source]), sheet.visible([last])
        return source, sentence(
            "Use {}{} to eliminate {} from {}", cited[0], dates, names, cited[1]
        )

    def _equation(self, form: Form) -> Relation:
        form = in_lowest_terms(
            Form((a, form[a]) for a in sorted(form, key=self._order)), self.typical
        )
        subject = form.atoms[0]
        form *= self.typical.sign(form[subject]) or 1
        left = Form.of(subject, form[subject])
        return tree.equation(self.writer.form(left), self.writer.grouped(left - form))

    def _order(self, atom: Atom) -> tuple[bool, bool, bool, bool]:
        is_current = isinstance(atom, Dated) and atom == Dated(atom.process)
        return atom is None, atom not in self.target, not is_current, atom in self.kept


def _sum(part: Part) -> Form:
    return Form.total(instance.form * weight for instance, weight in part)


def write_relation_on_solution(work: Work, wanted: Wanted) -> None:
    sheet, model, closed = work.sheet, work.sheet.model, work.closed
    if closed.selection not in ("unique", "growth"):
        raise InputError(
            "This relation could hold only on a unique solution, and there is none.", Place("--for")
        )
    law = LawOfMotion(closed.rules)
    target, *terms = (
        law.reduce(_read(node, model)[1]) for node in (wanted.target, *wanted.terms.values())
    )
    weights = weights_of(target, [*terms, Form.of(None)], lambda s: not work.glossary.seems_zero(s))
    if weights is None:
        states = closed.law.reduce(_read(wanted.target, model)[1]).atoms
        typed = {atom for node in wanted.terms.values() for atom in _read(node, model)[1]}
        raise _no_relation(wanted, [work.writer.atom(atom) for atom in states if atom not in typed])
    *coefficients, constant = (work.short(Form.of(None, w)).coefficient(None) for w in weights)
    relation, _ = _relation(wanted, model, coefficients, constant, work.writer)
    sheet.section("The relation")
    sheet.say("It does not follow from the equations alone, but on the solution")
    with sheet.boxed():
        work.deduce(relation, list(work.rules.values()))
    work.where()
    work.results["relation"] = dict(zip(wanted.terms, coefficients, strict=True)) | (
        {"1": constant} if constant else {}
    )
