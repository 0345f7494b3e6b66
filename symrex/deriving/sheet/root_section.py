"""The section on a block's characteristic roots, and on which of them are stable."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, call, product
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet, listed, sentence
from symrex.deriving.sheet.writing import Writer, by_number, complex_decimal, counted, decimal
from symrex.solving.blocks import ROOT, Block, Factor
from symrex.solving.closed_form.conditions import is_settled_by_assumptions, scaled, sign_conditions
from symrex.solving.roots import Root

_WIDEST_MATRIX = 36
_LONG_POLYNOMIAL = 24


@dataclass
class RootSection:
    """Writes the roots of one block. `polynomials` has the step that shows each factor."""

    sheet: Worksheet
    writer: Writer
    block: Block
    equations: Sequence[Step]
    polynomials: dict[Factor, Step] = field(default_factory=dict)
    _coefficients: dict[Factor, list[Node]] = field(default_factory=dict)

    @property
    def unknown(self) -> Name:
        return Name(self.writer.glossary.letter("root"))

    @property
    def factors(self) -> list[Factor]:
        return [factor for factor in self.block.factors if not factor.is_zero_root]

    def write_polynomials(self) -> None:
        sheet, block = self.sheet, self.block
        if not self.factors:
            return
        growth = tree.Power(tree.Symbol(self.unknown), tree.Symbol(tree.TIME))
        variables = [self.writer.variable(variable) for variable in block.variables]
        cited = sheet.visible(self.equations)
        opening = sentence(
            "A path along which {} {} proportional to {} solves the homogeneous part of {}",
            variables,
            by_number(variables, "is", "are"),
            growth,
            cited,
        )
        matrix = self._matrix()
        if (
            len(variables) > 1
            and sum(max(map(tree.size, column)) + 1 for column in zip(*matrix.rows, strict=True))
            <= _WIDEST_MATRIX
        ):
            sheet.say("{} when", opening)
            sheet.trial(matrix, self.equations, block.variables, self.unknown)
            opening = sentence("That is so")
        self._write_factors(opening)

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
        return min((tidy(scalar), tidy.polynomial(scalar, self.unknown)), key=tree.size)

    def _write_factors(self, opening: tuple[object, ...]) -> None:
        sheet, glossary, tidy = self.sheet, self.writer.glossary, self.writer.tidy
        x = tree.Symbol(self.unknown)
        linear = [factor for factor in self.factors if factor.degree == 1]
        groups = ([linear] if linear else []) + [[f] for f in self.factors if f.degree > 1]
        abbreviations: list[tuple[Name, Node]] = []
        polynomials = []
        for group in groups:
            if group is linear:
                parts = (
                    tree.power(
                        tidy(f.at(Scalar.of(self.unknown)).numerator * self._orientation(f)),
                        f.multiplicity,
                    )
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
                body, count = tree.add(*map(_without_outer_minus, terms)), group[0].multiplicity
            polynomials.append(
                (glossary.function_name("polynomial", numbered=len(groups) > 1), body, count)
            )
        if abbreviations:
            with sheet.shown_if(False):
                definitions = [sheet.define(name, value) for name, value in abbreviations]
        sheet.say(
            "{} when {} a root of {}",
            opening,
            sentence("{} is", self.unknown),
            "" if len(groups) == 1 else "one of",
        )
        steps = sheet.characteristic(
            polynomials, self.equations, self.block.variables, self.unknown
        )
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

    def _orientation(self, factor: Factor) -> int:
        """Write mu - rho for a stable root, and 1 - a mu for an unstable one."""
        glossary = self.writer.glossary
        larger = factor.coefficients[1 if glossary.regime.stable(factor) else 0]
        return glossary.generic.sign(larger) or 1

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

    def write_roots(self) -> None:
        sheet, glossary = self.sheet, self.writer.glossary
        if linear := [self.writer.tidy(f.rational_root) for f in self.factors if f.degree == 1]:
            step = self.polynomials[self.factors[0]]
            source = sentence(" of {}", step) if self.factors[-1].degree > 1 else ""
            sheet.say(by_number(linear, "The root{} is {}.", "The roots{} are {}."), source, linear)
        for factor in self.factors:
            names = glossary.root_names(factor)
            if factor.degree == 2:
                sheet.say("The roots of {} are", self.polynomials[factor])
                for name, radical in zip(names, self._radicals(factor), strict=True):
                    sheet.root(name, radical, self.polynomials[factor])
            elif factor.degree > 2:
                listed = names if len(names) < 4 else sentence("{}, …, {}", names[0], names[-1])
                sheet.say(
                    "The polynomial in {} does not factor. Call its roots {}, by rising modulus.",
                    self.polynomials[factor],
                    listed,
                )
            if factor.multiplicity > 1:
                sheet.say(
                    "Each root of that factor counts {}.", counted(factor.multiplicity, "time")
                )
        if zeros := sum(
            factor.multiplicity for factor in self.block.factors if factor.is_zero_root
        ):
            sheet.say("The lags also bring {} at zero.", counted(zeros, "root"))

    def _radicals(self, factor: Factor) -> list[Node]:
        """The quadratic formula, in the order of the roots' moduli at the regime's point."""
        glossary, tidy = self.writer.glossary, self.writer.tidy
        c, b, a = scaled(factor, glossary).coefficients
        c_node, b_node, a_node = self._coefficients[factor]

        def is_spelled_out(node: Node, value: Scalar) -> bool:
            return node == tidy.as_factor(value)

        square = tree.power(b_node.body if isinstance(b_node, tree.Negate) else b_node, 2)
        if len(b.top) <= 1 and is_spelled_out(b_node, b):
            square = tidy(b * b)
        four_ac = tree.multiply(tree.number(4), a_node, c_node)
        if is_spelled_out(a_node, a) and is_spelled_out(c_node, c):
            four_ac = tidy.as_factor(4 * a * c)
        options = [tree.subtract(square, four_ac)]
        if (discriminant := b * b - 4 * a * c).weight < 120:
            options.append(tidy(discriminant))
        radical = tree.Call("sqrt", (min(options, key=tree.size),))
        bottom = tidy(2 * a) if is_spelled_out(a_node, a) else tree.multiply(tree.number(2), a_node)
        top = _without_outer_minus(tree.negate(b_node))
        pair = [
            tree.divide(tree.add(top, part), bottom) for part in (tree.Negate(radical), radical)
        ]
        with_minus = glossary.generic((-b - call("sqrt", discriminant)) / (2 * a))
        return (
            pair if with_minus.overlaps(glossary.generic(glossary.roots(factor)[0])) else pair[::-1]
        )

    def write_locations(self) -> None:
        """Which roots are stable: proved from the assumptions where that can be done."""
        sheet, glossary = self.sheet, self.writer.glossary
        regime = glossary.regime
        open_factors = [f for f in self.factors if not is_settled_by_assumptions(f, glossary)]
        for factor in self.factors:
            if factor not in open_factors:
                self._write_proof_of_location(factor)
        rows = [
            (label, root)
            for f in self.factors
            for label, root in zip(self._labels(f), regime.roots(f), strict=False)
        ]
        if not rows or not (regime.is_given or open_factors):
            return
        if not regime.is_given:
            stable = [label for label, root in rows if root.is_stable]
            others = [label for label, root in rows if not root.is_stable]
            parts = [
                sentence("{} {} {}", group, by_number(group, "is", "are"), word)
                for group, word in ((stable, "stable"), (others, "unstable"))
                if group
            ]
            sheet.say("No values settle their size, so take the case in which {}.", parts)
        elif len(rows) == 2 and rows[0][1].value.imag:
            value, side = rows[1][1].value, self._standing(rows[1][1])
            digits = _digits(rows[1][1])
            sheet.say(
                "At the given values they are complex, {} and its conjugate. Their modulus is {},"
                " so both are {}.",
                complex_decimal(value, digits),
                decimal(abs(value), digits),
                side,
            )
        elif len(rows) <= 2:
            sheet.say(
                "At the given values {}.", [self._described(label, root) for label, root in rows]
            )
        else:
            sheet.say("At the given values they are:")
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
        if regime.is_given and len(rows) < sum(f.degree for f in self.factors):
            sheet.say(
                "A leading coefficient is zero at these values, which sends a root to infinity."
            )
        if any(root.side == "on" for _, root in rows):
            sheet.say("A root on the unit circle counts as stable.")

    def _standing(self, root: Root) -> str:
        if self.writer.glossary.regime.radius != 1:
            return "kept" if root.is_stable else "discarded"
        return {"inside": "stable", "on": "on the unit circle", "outside": "unstable"}[root.side]

    def _labels(self, factor: Factor) -> list[Node]:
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
        if factor.degree == 1:
            where = "inside" if stable else "outside"
            sheet.say(
                "The assumptions put {} {} the unit circle.", tidy(factor.rational_root), where
            )
            return
        head = self.polynomials[factor].function_call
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
                "The sign changes once between them, so {} lies inside the unit circle and {}"
                " outside.",
                first,
                second,
            )
        else:
            sheet.say(
                "By the Schur–Cohn conditions both roots lie {} the unit circle.",
                "inside" if stable else "outside",
            )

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
                "A path with {} {}, so none can be part of the solution.",
                by_number(unstable, "this root", "one of these roots"),
                why,
            )
        elif unstable:
            sheet.say(
                "A path that holds {} {}, so keep {}: {} for {}.",
                either,
                why,
                stable,
                counted(count, "root"),
                counted(count, "lagged state"),
            )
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
            labels, count = self._labels(factor), regime.stable(factor)
            stable += labels[:count]
            unstable += labels[count:]
        return stable, unstable


def _without_outer_minus(node: Node) -> Node:
    if (
        isinstance(node, tree.Negate)
        and isinstance(node.body, tree.Add)
        and len(node.body.terms) < 3
    ):
        return tree.add(*map(tree.negate, node.body.terms))
    return node


def _digits(root: Root) -> int:
    """Enough to show which side of the unit circle a root is on."""
    gap = abs(abs(root.value) - 1)
    return 4 if root.side == "on" else next((n for n in range(4, 17) if gap > 10.0 ** (2 - n)), 17)
