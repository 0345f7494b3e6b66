"""Log-linearizes each equation: term by term, then less its steady state, then simplified."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import degree, residual
from symrex.algebra.scalar import ONE, ZERO, Kernel, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.nonlinear import rules
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number
from symrex.errors import InputError, LimitError
from symrex.solving.steady.expansion import Expander, Expansion, Slopes, split_terms

_SHORT_FACTOR = 3.3
_LONGEST_PLAIN = 9


@dataclass(frozen=True)
class Group:
    """A weight times a short combination of deviations."""

    weight: Scalar
    slopes: Slopes


@dataclass(frozen=True)
class Linearized:
    step: Step
    sides: tuple[list[Group], list[Group]]


class Linearizer:
    def __init__(self, sheet: Worksheet, expander: Expander, steady_steps: Sequence[Step]) -> None:
        self.sheet, self.expander, self.steady_steps = sheet, expander, steady_steps
        self.steady, self.write = expander.steady, expander.steady.write
        self._simplest: dict[Scalar, Scalar] = {}

    def write_all(self, equations: Sequence[Step]) -> list[Linearized]:
        sheet, steady = self.sheet, self.steady
        sheet.section("Log-linearization" if steady.logged else "Linearization")
        if steady.logged:
            rules.write_rules(sheet)
        names = [name for name in steady.bars if name not in steady.logged]
        if not steady.logged:
            sheet.say(
                "Take each equation to first order in the levels{}. A variable is marked if it is"
                " measured from a steady state other than zero.",
                ", since no steady state is positive"
                if steady.model.wants_logs
                else ", as Dynare does" * steady.model.text.is_dynare,
            )
        elif names:
            shown = [tree.Variable(name) for name in names]
            sheet.say(
                "{} {} linearized in levels, since a steady state that {} has no logarithm.",
                shown,
                by_number(names, "is", "are"),
                "is zero or negative" if steady.is_whole else "may be zero",
            )
            sheet.say(
                "{}",
                "A tilde marks a difference from the steady state."
                * any(self.expander.deviations[n].look != n.look for n in names),
            )
        if not steady.is_whole and steady.logged:
            sheet.say(
                "The steady state of {} is taken to be positive.",
                [tree.Variable(n) for n in steady.bars if n in steady.logged],
            )
        return [self._equation(step) for step in equations]

    def _equation(self, source: Step) -> Linearized:
        sheet, expander = self.sheet, self.expander
        terms = [split_terms(side) for side in source.relation.sides]
        try:
            parts = [list(map(expander.of, side)) for side in terms]
        except ZeroDivisionError:
            raise InputError(
                "At the steady state this equation has no derivative.", source.relation.place
            ) from None
        whole = expander.of(residual(source.relation))
        if not whole.slopes:
            raise InputError(
                "To first order no variable is left in this equation.", source.relation.place
            )
        plain_parts, parts = parts, self._balanced(parts, whole)
        sides = _collected(parts)
        scales = self._scales(parts)

        def length(scale: Scalar) -> float:
            groups = (
                self._groups({x: self.simplest(c / scale) for x, c in side.items()})
                for side in sides
            )
            return sum(tree.size(self.side(side)) for side in groups) * (
                1 if scale is scales[0] else 1.15
            )

        scale = min(scales, key=length)
        raw = [self._groups({x: c / scale for x, c in side.items()}) for side in sides]
        final = [
            self._groups({x: self.simplest(c / scale) for x, c in side.items()}) for side in sides
        ]
        stages: list[tuple[list[list[Group]], tuple[Any, ...]]] = [(final, ("From {},", source))]
        premises = [source]
        sheet.new_paragraph()
        if any(x.name in self.steady.logged for x in whole.slopes):
            premises = [self._term_by_term(source, terms, plain_parts)]
            stages = [(raw, ("Subtract the steady state{}", *self._division(scale)))]
            stages += [(final, ("The steady-state relations turn this into",))] * (raw != final)
        wanted = whole.slopes if parts is plain_parts else _difference(sides)
        for groups, (template, *words) in stages:
            relation = tree.equation(*(self.side(side) for side in groups))
            is_proved = expander.agree(
                wanted, expander.of_printed(residual(relation)).slopes, scale
            )
            with sheet.shown_if(
                premises[0] is source or relation.sides != premises[0].relation.sides
            ):
                sheet.say(template, *words)
                premises = [sheet.conclude(relation, is_proved, [*premises, *self.steady_steps])]
        return Linearized(premises[0], (final[0], final[1]))

    def _balanced(self, parts: list[list[Expansion]], whole: Expansion) -> list[list[Expansion]]:
        """Two single terms are equal at rest, so each may be divided by its own level."""
        if not self.steady.logged or [len(side) for side in parts] != [1, 1]:
            return parts
        (left,), (right,) = parts
        if not left.level or not right.level or self.steady.is_zero(whole.level):
            return parts
        if (witness := self.steady.witness) and self.steady.unmet:
            is_equal = abs(complex(witness(whole.level / left.level))) < 1e-9
            if not is_equal:
                return parts
        slopes = {x: slope * left.level / right.level for x, slope in right.slopes.items()}
        return [[left], [Expansion(left.level, slopes)]]

    def _division(self, scale: Scalar) -> tuple[object, ...]:
        return (":",) if scale.is_one else ((", and divide by ", self.write(scale), ":"),)

    def _scales(self, parts: list[list[Expansion]]) -> list[Scalar]:
        """What to divide by. A side that is a single term comes first, as Y does in Y = C + I."""
        witness = self.steady.witness
        terms = [part for side in sorted(parts, key=len) for part in side if part.slopes]

        def usable(values: Iterable[Scalar]) -> list[Scalar]:
            found = (v for v in values if v and (not witness or abs(complex(witness(v))) > 1e-9))
            return [value * (self.steady.powers.sign(value) or 1) for value in dict.fromkeys(found)]

        if not self.steady.logged:
            return [ONE, *usable(next(iter(part.slopes.values())) for part in terms[:1])]
        levels = usable(part.level for part in terms)
        has_logs = any(
            isinstance(g, Kernel) and g.function == "log" for level in levels for g in level.used
        )
        return (
            [ONE] if has_logs or not levels else levels + usable(list(terms[0].slopes.values())[:1])
        )

    def simplest(self, value: Scalar) -> Scalar:
        """The value, or the same in the parameters alone if the steady state makes that short."""
        if value not in self._simplest:
            options = [value]
            try:
                with limits.time_budget(1):
                    options.append(self.steady.expanded(value))
            except (LimitError, ZeroDivisionError):
                limits.spend()
            last = options[-1]
            is_plain = last.names.isdisjoint(self.steady.open) and not any(
                isinstance(g, Kernel) for g in last.used
            )
            is_share = len(value.top) == len(value.bottom) == 1 and all(
                g in self.steady.bars.values() for g in value.used
            )
            if last.weight < 150 and self.write.size(last) <= max(
                self.write.size(value), (4 if is_share else _LONGEST_PLAIN) * is_plain
            ):
                options.reverse()
            self._simplest[value] = options[0]
        return self._simplest[value]

    def _term_by_term(
        self, source: Step, terms: list[list[Node]], parts: list[list[Expansion]]
    ) -> Step:
        used: list[str] = []
        sides = []
        for nodes, expansions in zip(terms, parts, strict=True):
            written = [self._term(node, part) for node, part in zip(nodes, expansions, strict=True)]
            used += [rule for _, rule in written if rule]
            sides.append(tree.add(*(node for node, _ in written)))
        self.sheet.say("In {}, apply {}:", source, list(dict.fromkeys(used)))
        pairs = [
            (self.expander.of(a), self.expander.of_printed(b))
            for a, b in zip(source.relation.sides, sides, strict=True)
        ]
        is_proved = all(
            self.expander.agree(a.slopes, b.slopes) and self.steady.is_zero(a.level - b.level)
            for a, b in pairs
        )
        return self.sheet.conclude(
            Relation(tuple(sides), ("~",)), is_proved, [source, *self.steady_steps]
        )

    def _term(self, node: Node, part: Expansion) -> tuple[Node, str]:
        bars, logged = self.steady.bars.values(), self.steady.logged
        plain = tree.add(self.write(part.level), self._combination(part.slopes))
        if not any(x.name in logged for x in part.slopes):
            return plain, rules.TAYLOR * (degree(node) > 1)
        if all(slope.names.isdisjoint(bars) for slope in part.slopes.values()) and any(
            getattr(p, "function", "") == "log" for p in tree.walk(node)
        ):
            return plain, rules.LOGARITHM
        if not part.level:
            return plain, rules.TAYLOR
        shares = {x: slope / part.level for x, slope in part.slopes.items()}
        has_sum = any(isinstance(p, tree.Add) and tree.is_dated(p) for p in tree.walk(node))
        is_power = not has_sum and all(share.names.isdisjoint(bars) for share in shares.values())
        rule = (
            rules.rule_for(len(shares), not all(s.is_one for s in shares.values()))
            if is_power
            else rules.TAYLOR
        )
        return self._times(part.level, tree.add(tree.ONE, self._combination(shares))), rule

    def _times(self, weight: Scalar, body: Node) -> Node:
        written = self.write(weight)
        opposite = self.write(-weight)
        if isinstance(written, tree.Add) and (
            self.steady.powers.sign(weight) < 0 or tree.size(opposite) < tree.size(written)
        ):
            written = tree.negate(opposite)
        if written == tree.ONE or written == tree.Negate(tree.ONE):
            return body if written == tree.ONE else tree.Negate(body)
        return tree.multiply(written, body)

    def _combination(self, slopes: Slopes) -> Node:
        return tree.add(
            *(self._times(slope, self.expander.variable(x)) for x, slope in slopes.items())
        )

    def _groups(self, slopes: Slopes) -> list[Group]:
        """Coefficients that are short multiples of one long weight share it."""
        groups: list[Group] = []
        for argument, slope in sorted(slopes.items(), key=lambda item: self.write.size(item[1])):
            shared = (
                g
                for g in groups
                if self.write.size(g.weight) > _SHORT_FACTOR
                and self.write.size(slope / g.weight) <= _SHORT_FACTOR
                and not any(n.stands_for for n in (slope / g.weight).names)
            )
            if group := next(shared, None):
                group.slopes[argument] = slope / group.weight
            else:
                groups.append(Group(slope, {argument: ONE}))
        order = list(slopes)
        return sorted(groups, key=lambda group: min(map(order.index, group.slopes)))

    def side(self, groups: list[Group]) -> Node:
        return tree.add(
            *(self._times(group.weight, self._combination(group.slopes)) for group in groups)
        )


def _difference(sides: list[Slopes]) -> Slopes:
    return sides[0] | {argument: -slope for argument, slope in sides[1].items()}


def _collected(parts: list[list[Expansion]]) -> list[Slopes]:
    """Each deviation once, on the side where it first appears."""
    sides: list[Slopes] = [{}, {}]
    for position, side in enumerate(parts):
        for argument, slope in (item for part in side for item in part.slopes.items()):
            home = 0 if argument in sides[0] else position
            sides[home][argument] = sides[home].get(argument, ZERO) + (
                slope if home == position else -slope
            )
    return [{x: slope for x, slope in side.items() if slope} for side in sides]
