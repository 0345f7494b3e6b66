"""The section on a block's characteristic roots, and on which of them are stable."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from symrex.algebra import tree
from symrex.algebra.decimals import decimal_unit
from symrex.algebra.names import Name
from symrex.algebra.radicals import without_outer_minus
from symrex.algebra.scalar import Scalar, product
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Detail, Sentence, Step
from symrex.deriving.sheet.page import listed, sentence
from symrex.deriving.sheet.root_formulas import root_formulas
from symrex.deriving.sheet.worksheet import Homogeneous, Worksheet
from symrex.deriving.sheet.writing import (
    Writer,
    by_number,
    complex_decimal,
    counted,
    decimal,
    positive_first,
)
from symrex.solving.blocks import ROOT, Block, Factor
from symrex.solving.closed_form.conditions import is_settled_by_assumptions, scaled, sign_conditions
from symrex.solving.roots import Root

_WIDEST_MATRIX = 36
_LONG_POLYNOMIAL = 24
_LONG_ROOT = 5


@dataclass
class RootSection:
    """Writes the roots of one block. `polynomials` has the step that shows each factor."""

    sheet: Worksheet
    writer: Writer
    block: Block
    equations: Sequence[Step]
    polynomials: dict[Factor, Step] = field(default_factory=dict)
    _coefficients: dict[Factor, list[Node]] = field(default_factory=dict)
    _names: dict[Factor, Name] = field(default_factory=dict)  # of rational roots that are long

    @property
    def unknown(self) -> Name:
        return Name(self.writer.glossary.letter("root"))

    @property
    def factors(self) -> list[Factor]:
        return [factor for factor in self.block.factors if not factor.is_zero_root]

    def write_polynomials(self, matched: Homogeneous | None) -> None:
        """The sentence that leads up to the `matched` conditions' polynomial has been said."""
        sheet, block = self.sheet, self.block
        if not self.factors:
            return
        if matched:
            self._write_factors(matched)
            return
        system = sheet.on_paths(self.equations, block.variables, self.unknown)
        variables = [self.writer.variable(variable) for variable in block.variables]
        opening = sentence(
            "A path along which {} {} proportional to {} solves the homogeneous part of {} when",
            variables,
            by_number(variables, "is", "are"),
            tree.Power(tree.Symbol(self.unknown), tree.Symbol(tree.TIME)),
            sheet.visible(self.equations),
        )
        sheet.say("{}", opening)
        matrix = self._matrix()
        widths = (max(map(tree.size, column)) + 1 for column in zip(*matrix.rows, strict=True))
        if len(variables) > 1 and sum(widths) <= _WIDEST_MATRIX:
            sheet.trial(matrix, system)
            sheet.say("that is, when")
        self._write_factors(system)

    def _matrix(self) -> tree.Matrix:
        x = Scalar.of(self.unknown)
        rows: list[tuple[Node, ...]] = []
        for form, entries in zip(self.block.by_date, self.block.matrix, strict=True):
            depth = -min(atom.date for atom in self.block.own_atoms(form))
            row = (
                e.substitute({ROOT: x}) * x ** (depth - self.block.lags[v])
                for e, v in zip(entries, self.block.variables, strict=True)
            )
            nodes = list(row)
            sign = (
                self.writer.tidy.leading_sign(nodes[len(rows)].coefficients(self.unknown)[-1])
                if nodes[len(rows)].degree(self.unknown) > 1
                else 1
            )
            rows.append(tuple(self._in_unknown(entry * sign) for entry in nodes))
        return tree.Matrix(tuple(rows))

    def _in_unknown(self, scalar: Scalar) -> Node:
        tidy = self.writer.tidy
        if scalar.degree(self.unknown) > 1 and len(scalar.top) > 1:
            return tidy.polynomial(scalar, self.unknown)
        by_powers = positive_first(tidy.polynomial(scalar, self.unknown))
        return min((tidy(scalar), by_powers), key=tree.size)

    def _linear_factor(self, factor: Factor, unknown: Name) -> Node:
        """With the unknown written once, so that the root can be read off."""
        tidy = self.writer.tidy
        rest, slope = factor.at(Scalar.of(unknown)).numerator.coefficients(unknown)
        is_negative = isinstance(tidy.as_factor(slope), tree.Negate)
        sign = (-1 if is_negative else 1) / decimal_unit((rest, slope))
        term, rest = tidy.times(slope * sign, tree.Symbol(unknown)), rest * sign
        if not isinstance(tidy.as_factor(rest), tree.Negate):
            return tree.add(term, tidy(rest))
        return tree.Add((term, tree.Negate(tidy(-rest))))

    def _write_factors(self, system: Homogeneous) -> None:
        sheet, glossary = self.sheet, self.writer.glossary
        x = tree.Symbol(system.unknown)
        linear = [factor for factor in self.factors if factor.degree == 1]
        groups = ([linear] if linear else []) + [[f] for f in self.factors if f.degree > 1]
        abbreviations: list[tuple[Name, Node]] = []
        polynomials = []
        for group in groups:
            if group is linear:
                parts = (
                    tree.power(self._linear_factor(f, system.unknown), f.multiplicity)
                    for f in linear
                )
                body, count = tree.multiply(*parts), 1
            else:
                written = self._abbreviated(scaled(group[0], glossary), abbreviations)
                self._coefficients[group[0]] = written
                terms = (
                    tree.multiply(c, tree.power(x, n))
                    for n, c in reversed(list(enumerate(written)))
                )
                body, count = tree.add(*map(without_outer_minus, terms)), group[0].multiplicity
            polynomials.append(
                (glossary.function_name("polynomial", numbered=len(groups) > 1), body, count)
            )
        if abbreviations:
            with sheet.shown_if(False):
                definitions = [sheet.define(name, value) for name, value in abbreviations]
        if len(groups) > 1:
            sheet.say(
                "One of these holds:" if system.unknown != self.unknown else "one of these holds:"
            )
        steps = sheet.characteristic(polynomials, system)
        self.polynomials = {
            factor: step for group, step in zip(groups, steps, strict=True) for factor in group
        }
        if abbreviations:
            sheet.say("where")
            sheet.show(definitions)
        for factor in self.factors:
            if factor.degree > 1:
                glossary.roots(factor)
                if (names := glossary.root_names(factor))[0] not in sheet.facts:
                    sheet.name_roots(names, self.polynomials[factor], glossary.generic)

    def _abbreviated(self, factor: Factor, abbreviations: list[tuple[Name, Node]]) -> list[Node]:
        """The coefficients as they are printed; long ones get names."""
        glossary, tidy = self.writer.glossary, self.writer.tidy
        written = []
        is_long = sum(map(tidy.size, factor.coefficients)) > _LONG_POLYNOMIAL
        for coefficient in reversed(factor.coefficients):
            node = tidy.as_factor(coefficient)
            if tree.size(node) > (
                4.5 if is_long else 6 if factor.degree == 2 else _LONG_POLYNOMIAL
            ):
                sign = glossary.generic.sign(coefficient) or 1
                name = glossary.function_name("term", numbered=True)
                abbreviations.append((name, tidy(coefficient * sign)))
                node = tree.multiply(tree.number(sign), tree.Symbol(name))
            written.append(node)
        return written[::-1]

    def write_roots(self, needed: Container[Name]) -> list[Step]:
        """Returns the quadratic formulas that were kept out of sight, since nothing needs them."""
        sheet, glossary, regime = self.sheet, self.writer.glossary, self.writer.glossary.regime
        linear = sorted((f for f in self.factors if f.degree == 1), key=lambda f: -regime.stable(f))
        roots = [self.writer.tidy(f.rational_root) for f in linear]
        if roots and max(map(tree.size, roots)) > _LONG_ROOT:
            sheet.say(
                by_number(roots, "One root is", "The roots are")
                if len(linear) < len(self.factors) or len(roots) > 1
                else "The root is"
            )
            for factor, root in zip(linear, roots, strict=True):
                name = self._names[factor] = glossary.numbered("root")
                glossary.define(name, factor.rational_root, may_inline=False)
                sheet.define(name, root)
        elif roots:
            step = self.polynomials[self.factors[0]]
            source = sentence(" of {}", step) if self.factors[-1].degree > 1 else ""
            sheet.say(by_number(roots, "The root{} is {}.", "The roots{} are {}."), source, roots)
        hidden = []
        for factor in self.factors:
            names, step = glossary.root_names(factor), self.polynomials[factor]
            which = "its roots" if len(self.factors) == 1 else sentence("the roots of {}", step)
            is_needed = factor.degree == 2 and any(name in needed for name in names)
            if factor.degree > 1 and not is_needed:
                listed = names if len(names) < 4 else sentence("{}, …, {}", names[0], names[-1])
                sheet.say("Call {} {}, by rising modulus.", which, listed)
            if factor.degree == 2:
                formulas, provisos = root_formulas(factor, self._coefficients[factor], glossary)
                with sheet.shown_if(is_needed):
                    if provisos:
                        sheet.say("For {}, {} are", provisos, which)
                    else:
                        sheet.say("The quadratic formula gives {}:", which)
                    steps = [sheet.root(n, f, step) for n, f in zip(names, formulas, strict=True)]
                hidden += [] if is_needed else steps
            if factor.multiplicity > 1:
                repeated = self.labels(factor)
                verb = by_number(repeated, "The root {} counts {}.", "The roots {} count {} each.")
                sheet.say(verb, repeated, counted(factor.multiplicity, "time"))
        if self.factors and (
            zeros := sum(f.multiplicity for f in self.block.factors if f.is_zero_root)
        ):
            sheet.say(
                "There {} also {} at zero.", by_number(zeros, "is", "are"), counted(zeros, "root")
            )
        return hidden

    def write_locations(self) -> None:
        """Which roots are stable: proved from the assumptions where that can be done."""
        sheet, glossary = self.sheet, self.writer.glossary
        regime = glossary.regime
        settled = [f for f in self.factors if is_settled_by_assumptions(f, glossary)]
        valued = [f for f in self.factors if regime.has_values_for(f.coefficients)]
        named = [f for f in settled if any(c.names for c in f.coefficients)]
        if rational := self._rows([f for f in named if f.degree == 1]):
            sheet.say("By the assumptions, {}.", self._sides(rational))
        for factor in named:
            if factor.degree > 1:
                self._write_proof_of_location(factor)
        shown = [f for f in valued if f.degree > 1 or (f not in settled and f.rational_root.names)]
        self._write_values(self._rows(shown))
        if rows := self._rows([f for f in self.factors if f not in (*settled, *valued)]):
            sheet.say("Take the case in which {}.", self._sides(rows))
        if any(len(regime.roots(f)) < f.degree for f in valued):
            sheet.say(
                "A leading coefficient is zero at these values, which sends a root to infinity."
            )
        if any(root.side == "on" for _, root in self._rows(self.factors)):
            sheet.say("A root on the unit circle counts as stable.")

    def _rows(self, factors: Sequence[Factor]) -> list[tuple[Node, Root]]:
        regime = self.writer.glossary.regime
        rows = (row for f in factors for row in zip(self.labels(f), regime.roots(f), strict=False))
        return sorted(rows, key=lambda row: not row[1].is_stable)

    def _sides(self, rows: list[tuple[Node, Root]]) -> list[Sentence]:
        groups = [[label for label, root in rows if root.is_stable == side] for side in (1, 0)]
        return [
            sentence("{} {} {}", group, by_number(group, "is", "are"), word)
            for group, word in zip(groups, ("stable", "unstable"), strict=True)
            if group
        ]

    def _write_values(self, rows: list[tuple[Node, Root]]) -> None:
        sheet = self.sheet
        if len(rows) == 2 and rows[0][1].value.imag:
            value, side = rows[1][1].value, self._standing(rows[1][1])
            digits = _digits(rows[1][1])
            sheet.say(
                "{} they are complex, {} and its conjugate. Their modulus is {}, so both are {}.",
                sheet.at_values,
                complex_decimal(value, digits),
                decimal(abs(value), digits),
                side,
            )
        elif len(rows) > 3 or any(root.value.imag for _, root in rows):
            sheet.say("{} they are:", sheet.at_values)
            cells = (
                (
                    label,
                    complex_decimal(r.value, _digits(r)),
                    decimal(abs(r.value), _digits(r)),
                    self._standing(r),
                )
                for label, r in rows
            )
            sheet.table("lrrl", ("Root", "Value", "Modulus", ""), cells)
        elif rows:
            sheet.say(
                "{} {}.", sheet.at_values, [self._described(label, root) for label, root in rows]
            )

    def _standing(self, root: Root) -> str:
        if self.writer.glossary.regime.radius != 1:
            return "kept" if root.is_stable else "discarded"
        return {"inside": "stable", "on": "on the unit circle", "outside": "unstable"}[root.side]

    def labels(self, factor: Factor) -> list[Node]:
        if factor in self._names:
            return [tree.Symbol(self._names[factor])]
        return list(map(self.writer.tidy, self.writer.glossary.roots(factor)))

    def _described(self, label: Node, root: Root) -> tuple[object, ...]:
        value = complex_decimal(root.value, _digits(root))
        has_names = any(isinstance(part, tree.Symbol) for part in tree.walk(label))
        shown = Relation((label, value), ("~",)) if has_names else label
        return sentence("{} is {}", shown, self._standing(root))

    def _write_proof_of_location(self, factor: Factor) -> None:
        sheet, glossary, tidy = self.sheet, self.writer.glossary, self.writer.tidy
        conditions = sign_conditions(factor, glossary)
        if not conditions or not product(c.value for c in conditions).names:
            return
        stable = glossary.regime.inside(factor)
        head = self.polynomials[factor].function_call
        start = sheet.position()
        sheet.say("For all admissible values")
        for condition in conditions:
            named = (
                ()
                if condition.at is None
                else (tree.Call(head.function, (tree.number(condition.at),)),)
            )
            signs = ("=",) * len(named) + (">" if condition.sign > 0 else "<",)
            sheet.inequality(
                Relation((*named, tidy(condition.value), tree.ZERO), signs),
                [self.polynomials[factor]],
            )
        first, second = glossary.root_names(factor)
        if stable == 1:
            sheet.say(
                "The sign changes between them, so {} lies inside the unit circle and {} outside.",
                first,
                second,
            )
        else:
            sheet.say(
                "By the Schur–Cohn conditions both roots lie {} the unit circle.",
                "inside" if stable else "outside",
            )
        summary = sentence("By the assumptions, {}.", self._sides(self._rows([factor])))
        sheet.detail_since(start, Detail(summary))

    def write_choice(self) -> None:
        """Which roots the solution keeps, and why."""
        regime, sheet = self.writer.glossary.regime, self.sheet
        stable, unstable = self.stable_and_unstable()
        count = len(self.block.states)
        either = listed(unstable, "or")
        why = "explodes" if regime.radius == 1 else "grows faster than the solution may"
        if regime.keeps_smallest and regime.spare(self.block):
            kept = sentence("keeps the smallest, {}, and ", stable) if stable else ""
            sheet.say(
                "With {}, the minimum-state-variable solution {}leaves out {}.",
                counted(count, "lagged state"),
                kept,
                unstable,
            )
        elif not count and unstable:
            sheet.say(
                "A path with the root {} {}, so the solution holds no such term.", either, why
            )
        elif unstable:
            tally = f": {counted(count, 'root')} for {counted(count, 'lagged state')}" * (count > 1)
            sheet.say("A solution with the root {} {}, so keep {}{}.", either, why, stable, tally)
        elif count:
            sheet.say(
                "That makes {} for {}.",
                counted(count, "stable root"),
                counted(count, "lagged state"),
            )

    def stable_and_unstable(self) -> tuple[list[Node], list[Node]]:
        regime = self.writer.glossary.regime
        stable: list[Node] = []
        unstable: list[Node] = []
        for factor in self.block.factors:
            labels, count = self.labels(factor), regime.stable(factor)
            stable += labels[:count]
            unstable += labels[count:]
        return stable, unstable


def _digits(root: Root) -> int:
    """Enough to show which side of the unit circle a root is on."""
    gap = abs(abs(root.value) - 1)
    return 4 if root.side == "on" else next((n for n in range(4, 17) if gap > 10.0 ** (2 - n)), 17)
