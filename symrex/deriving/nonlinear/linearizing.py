"""Log-linearizes each equation: term by term, then less its steady state, then simplified."""

from collections.abc import Iterable
from dataclasses import dataclass

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import degree, residual
from symrex.algebra.powers import grouped_by
from symrex.algebra.scalar import ONE, ZERO, Kernel, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.algebra.unknown import calls_in
from symrex.deriving.nonlinear import rules
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.writing import positive_first
from symrex.errors import InputError, LimitError
from symrex.solving.steady.elimination import aggregated
from symrex.solving.steady.expansion import Expander, Expansion, Slopes, split_terms

_SHORT_FACTOR = 3.3
_LONGEST_PLAIN = 9
_LONGEST_SHARE = 4  # or two more, with few parameters in it


@dataclass(frozen=True)
class Group:
    """A weight times a short combination of deviations."""

    weight: Scalar
    slopes: Slopes


@dataclass(frozen=True)
class Linearized:
    """An equation's way to its linear form, with nothing yet on the page.

    `expansion` is term by term, by the `rules`. Less the steady state and over `scale` it is `raw`,
    and the steady-state relations turn that into `sides`. `slopes` are those of its residual.
    """

    source: Step
    expansion: Relation | None
    rules: list[str]
    scale: Scalar
    raw: list[list[Group]]
    sides: list[list[Group]]
    slopes: Slopes
    is_log_linear: bool


class Linearizer:
    def __init__(self, expander: Expander) -> None:
        self.expander = expander
        self.steady, self.write = expander.steady, expander.steady.write
        self._simplest: dict[Scalar, Scalar] = {}

    def equation(self, source: Step) -> Linearized:
        expander = self.expander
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
        plain_parts, parts = parts, self._balanced(source.relation, parts, whole)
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
        if not all(sides):
            sides = self._with_subject(_difference(sides), scale)
        if all(self._is_negative(slope / scale) for slope in sides[0].values()):
            scale = -scale
        raw, final = (
            [self._groups({x: way(c / scale) for x, c in side.items()}) for side in sides]
            for way in (self._as_share, self.simplest)
        )
        has_logs = any(x.name in self.steady.logged for x in whole.slopes)
        expansion, used = self._term_by_term(terms, plain_parts) if has_logs else (None, [])
        is_single = [len(side) for side in terms] == [1, 1] and rules.TAYLOR not in used
        wanted = whole.slopes if parts is plain_parts else _difference(sides)
        return Linearized(
            source,
            expansion,
            used,
            scale,
            raw,
            final,
            wanted,
            is_single or used == [rules.LOGARITHM],
        )

    def _with_subject(self, slopes: Slopes, scale: Scalar) -> list[Slopes]:
        """With nothing on one side, an Euler equation is solved for today's value, and any other is
        split by sign."""
        ahead = {x.name for x in slopes if x.information is not None}
        left = [x for x in slopes if x.name in ahead and x.information is None][:1]
        left = (
            left or [x for x in slopes if not self._is_negative(slopes[x] / scale)] or list(slopes)
        )
        return [{x: slopes[x] for x in left}, {x: -c for x, c in slopes.items() if x not in left}]

    def _is_negative(self, weight: Scalar) -> bool:
        return self.steady.powers.sign(weight) < 0

    def holds(self, equation: Linearized, relation: Relation) -> bool:
        """Whether the printed relation is the equation to first order."""
        slopes = self.expander.of_printed(residual(relation)).slopes
        return self.expander.agree(equation.slopes, slopes, equation.scale)

    def is_expansion(self, equation: Linearized) -> bool:
        assert equation.expansion
        sides = zip(equation.source.relation.sides, equation.expansion.sides, strict=True)
        pairs = ((self.expander.of(a), self.expander.of_printed(b)) for a, b in sides)
        return all(
            self.expander.agree(a.slopes, b.slopes) and self.steady.is_zero(a.level - b.level)
            for a, b in pairs
        )

    def _balanced(
        self, relation: Relation, parts: list[list[Expansion]], whole: Expansion
    ) -> list[list[Expansion]]:
        """Two single terms are equal at rest, so each may be divided by its own level."""
        if not self.steady.logged or tree.Add in map(type, relation.sides):
            return parts
        left, right = map(self.expander.of, relation.sides)
        if not left.level or not right.level or self.steady.is_zero(whole.level):
            return parts
        if (witness := self.steady.witness) and self.steady.unmet:
            is_equal = abs(complex(witness(whole.level / left.level))) < 1e-9
            if not is_equal:
                return parts
        slopes = {x: slope * left.level / right.level for x, slope in right.slopes.items()}
        return [[left], [Expansion(left.level, slopes)]]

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
            self._simplest[value] = self._as_share(
                self._in_parameters(value) or self._with_sums_simplified(value)
            )
        return self._simplest[value]

    def _in_parameters(self, value: Scalar) -> Scalar | None:
        try:
            with limits.time_budget(1):
                last = self.steady.expanded(value)
        except (LimitError, ZeroDivisionError):
            limits.spend()
            return None
        is_plain = last.names.isdisjoint(self.steady.open) and not any(
            isinstance(g, Kernel) for g in last.used
        )
        is_share = len(value.top) == len(value.bottom) == 1 and all(
            g in self.steady.bars.values() for g in value.used
        )
        allowed = _LONGEST_SHARE + 2 * (len(last.names) < 3) if is_share else _LONGEST_PLAIN
        longest = max(self.write.size(value), allowed * is_plain)
        return last if last.weight < 150 and self.write.size(last) <= longest else None

    def _as_share(self, value: Scalar) -> Scalar:
        """The sum inside a CES aggregate is a power of that aggregate."""
        steady, options = self.steady, [value]
        for name, level in steady.values.items():
            for base, exponent in aggregated(level).items():
                rest = level / steady.powers.raised(base, exponent)
                power = steady.powers.raised(Scalar.of(name) / rest, ONE / exponent)
                spelled_out = steady.powers.substitute(value, {name: level})
                options += [spelled_out * base / power, spelled_out / level * Scalar.of(name)]
        return min(options, key=self.write.size)

    def _with_sums_simplified(self, value: Scalar) -> Scalar:
        """One bracket may have a short value, as the gross return has, though the whole has none."""
        for factor, count in value.factors()[1]:
            monomials = list(
                grouped_by(factor, lambda g: isinstance(g, Kernel) or bool(g.stands_for))
            )
            for monomial in monomials if 1 < len(monomials) < 4 else ():
                short = self._in_parameters(factor / monomial)
                option = value * (short * monomial / factor) ** count if short else value
                if self.write.size(option) < self.write.size(value):
                    value = option
                    break
        return value

    def _term_by_term(
        self, terms: list[list[Node]], parts: list[list[Expansion]]
    ) -> tuple[Relation, list[str]]:
        used: list[str] = []
        sides = []
        for nodes, expansions in zip(terms, parts, strict=True):
            written = [self._term(node, part) for node, part in zip(nodes, expansions, strict=True)]
            used += [rule for _, rule in written if rule]
            sides.append(tree.add(*(node for node, _ in written)))
        return Relation(tuple(sides), ("~",)), list(dict.fromkeys(used))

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
        shares = {x: self._as_share(slope / part.level) for x, slope in part.slopes.items()}
        has_sum = any(isinstance(p, tree.Add) and tree.is_dated(p) for p in tree.walk(node))
        has_function = bool(calls_in(node))
        is_power = not (has_sum or has_function) and all(
            share.names.isdisjoint(bars) for share in shares.values()
        )
        rule = (
            rules.rule_for(len(shares), not all(s.is_one for s in shares.values()))
            if is_power
            else rules.TAYLOR
        )
        level = self.steady.at_rest(node) if has_function else self._as_share(part.level)
        return self._times(level, tree.add(tree.ONE, self._combination(shares))), rule

    def _times(self, weight: Scalar, body: Node) -> Node:
        written = self.write(weight)
        opposite = self.write(-weight)
        if isinstance(written, tree.Add) and (self.steady.powers.sign(weight) < 0):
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
        terms = (self._times(group.weight, self._combination(group.slopes)) for group in groups)
        return positive_first(tree.add(*terms))

    def relation(self, sides: list[list[Group]]) -> Relation:
        return tree.equation(*map(self.side, sides))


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
