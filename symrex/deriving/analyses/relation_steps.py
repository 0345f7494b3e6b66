"""Writes the way to one relation, by substituting one equation at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Series
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.sheet.document import Detail, Sentence, Step
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import FormWriter, by_number
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.orientation import orientation
from symrex.solving.closed_form.reduction import in_lowest_terms
from symrex.solving.relations import (
    Combination,
    Instance,
    generic_point,
)

Part = list[tuple[Instance, Scalar]]


@dataclass(frozen=True)
class Wanted:
    """`terms` has each under the text that the user typed for it."""

    target: Node
    terms: dict[str, Node]


def read_term(node: Node, model: Model) -> tuple[Node, Form]:
    """A future value is read as its expectation, as it is in the model."""
    form = model.normalizer().form(node)
    if not form.atoms or any(atom.drift for atom in form.atoms):
        raise InputError("This must hold a dated variable, at a date such as t or t+1.", node.place)
    if form.expected(0).keys() != form.keys():
        node = tree.Expect(Date(), node)
    return node, form.expected(0)


def written_relation(
    wanted: Wanted,
    model: Model,
    coefficients: Sequence[Scalar],
    constant: Scalar,
    writer: FormWriter,
) -> tuple[Relation, dict[str, Node]]:
    nodes = (read_term(node, model)[0] for node in wanted.terms.values())
    right, tidy = (
        writer.combination(list(zip(nodes, coefficients, strict=True)), constant),
        writer.tidy,
    )
    results = dict(zip(wanted.terms, map(tidy, coefficients), strict=True))
    return tree.equation(read_term(wanted.target, model)[0], right), results | (
        {"1": tidy(constant)} if constant else {}
    )


class RelationSteps:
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
        self.target = read_term(wanted.target, model)[1]
        self.kept = {a for node in wanted.terms.values() for a in read_term(node, model)[1]} | {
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
        relation, results = written_relation(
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
