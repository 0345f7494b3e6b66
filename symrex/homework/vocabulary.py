"""The roles of a document's symbols: shocks, stocks, deviations and steady states."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.homework import cues
from symrex.homework.lines import DOTS, MOMENTS, Part
from symrex.notation.survey import family_spelling

_NOISE_LETTERS = ("u", "v", "e", "eta", "nu", "xi", "zeta", "omega", "upsilon")


def variables_in(node: Node) -> list[Variable]:
    return [part for part in tree.walk(node) if isinstance(part, Variable)]


def names_in(node: Node) -> list[Name]:
    """Dated or not, without indices."""
    parts = (p for p in tree.walk(node) if isinstance(p, Variable | tree.Symbol | tree.Element))
    return list(dict.fromkeys(p.name for p in parts if not p.name.is_index and p.name != DOTS))


def without(node: Node, *kinds: type) -> Node:
    return tree.rewrite(node, lambda part: tree.ONE if isinstance(part, kinds) else None)


def is_moment(node: Node) -> bool:
    return isinstance(node, tree.Call) and node.function in MOMENTS


def has_expectation(node: Node) -> bool:
    return any(isinstance(part, tree.Expect) for part in tree.walk(node))


def has_sequence(node: Node) -> bool:
    return any(isinstance(part, tree.Element) for part in tree.walk(node))


def number_in(node: Node) -> Fraction | None:
    match node:
        case tree.Number(value):
            return value
        case tree.Negate(body) if (opposite := number_in(body)) is not None:
            return -opposite
        case tree.Divide(tree.Number(top), tree.Number(bottom)) if bottom:
            return top / bottom
    return None


class Vocabulary:
    """`deviations` maps a variable such as c-hat to its level, and `steady` a level to its steady state."""

    def __init__(
        self,
        part: Part,
        extra: Iterable[Relation] = (),
        shocks: Iterable[Name] = (),
        stocks: Iterable[Name] = (),
    ) -> None:
        relations = self.relations = [
            *extra,
            *(line.relation for line in part.lines if line.relation),
        ]
        nodes = [*relations, *(line.objective for line in part.lines if line.objective)]
        everything = [p for node in nodes for p in tree.walk(node)]
        self.dated = {p.name: p.name for p in everything if isinstance(p, Variable)}
        self.undated = {p.name: p.name for p in everything if isinstance(p, tree.Symbol)}
        mentioned = (
            name for _, found in part.mentions for node in found for name in names_in(node)
        )
        self.counts = Counter(
            [*(name for node in relations for name in names_in(node)), *mentioned]
        )
        self.has_expectations = any(isinstance(p, tree.Expect) for p in everything)
        self.readings: dict[Name, str] = {}
        self.shocks = set(shocks)
        for name in self._shocks(part):
            self.shocks.add(name)
        self.says_logs = cues.says(r"log.?dev|percent", part.prose)
        self.deviations = dict(self._deviations(part))
        self.in_levels: set[Name] = set()  # deviations that are differences, not log differences
        self.stocks = {*stocks, *self._stocks()}
        goals = [
            line.objective or (line.relation if cues.says("lagrang", line.lead) else None)
            for line in part.lines
        ]
        self.stocks |= {
            v.name for goal in filter(None, goals) for v in variables_in(goal) if v.date.offset == 1
        }
        self.stocks |= {hat for hat, level in self.deviations.items() if level in self.stocks}
        self.stocks |= {level for hat, level in self.deviations.items() if hat in self.stocks}
        self.steady = {
            name: self._steady_name(name)
            for name in self.dated
            if name not in self.deviations and name not in self.shocks
        }
        self.is_nonlinear = bool(self.deviations) or any(
            degree(
                tree.rewrite(
                    r, lambda p: tree.ONE if is_moment(p) or isinstance(p, tree.Matrix) else None
                )
            )
            > 1
            for r in relations
        )
        self.speaks_of_rest = self.is_nonlinear or cues.says("steady.state|long.run", part.prose)
        self.values = {
            r.left.name: v
            for r in reversed(relations)
            if r.signs == ("=",)
            and isinstance(r.left, tree.Symbol)
            and (v := number_in(r.right)) is not None
        }

    def _shocks(self, part: Part) -> Iterator[Name]:
        laws = [r for r in self.relations if isinstance(r.left, Variable) and r.signs == ("=",)]
        persistent = {
            v.name
            for r in laws
            for v in variables_in(without(r.right, tree.Expect))
            if isinstance(r.left, Variable)
            and v.name == r.left.name
            and v.date.offset < r.left.date.offset
        }
        subjects = {r.left.name for r in laws if isinstance(r.left, Variable)}
        yield from (
            name
            for name in self.dated
            if family_spelling(name).startswith("eps") and name not in persistent
        )
        for sentence, nodes in part.mentions:
            if cues.says(cues.SHOCKS, sentence):
                names = (node.name for node in nodes if isinstance(node, Variable | tree.Symbol))
                yield from (
                    n
                    for n in names
                    if n in self.dated
                    and n not in persistent
                    and (n not in subjects or n.look.base in _NOISE_LETTERS)
                )
        for relation in self.relations:
            match relation.sides:
                case tree.Expect(known, Variable(name, date)), tree.ZERO if (
                    date == known.plus(Date(1)) and name not in subjects
                ):
                    yield name
        summed = {
            name
            for relation in self.relations
            for part in tree.walk(relation)
            if isinstance(part, tree.Sum) and has_expectation(part)
            for name in names_in(part)
        }
        for law in laws:
            if getattr(law.left, "name", "") in persistent and not has_expectation(law):
                for name in (v.name for v in variables_in(law.right)):
                    if name.look.base in _NOISE_LETTERS and name not in {
                        *subjects,
                        *self.shocks,
                        *summed,
                    }:
                        self.readings[name] = f"{name} is read as an innovation."
                        yield name

    def _deviations(self, part: Part) -> Iterator[tuple[Name, Name]]:
        by_look = {name.look: name for name in self.dated}
        nonlinear = {v.name for r in self.relations if degree(r) > 1 for v in variables_in(r)}
        means_lower_case = cues.says(cues.DEVIATIONS, part.prose)
        for name in self.dated:
            plain = replace(name.look, accent="")
            upper = replace(plain, base=plain.base.capitalize())
            if name.look.accent in ("hat", "tilde", "check"):
                has_twin = upper != plain and replace(upper, accent=name.look.accent) in by_look
                levels = [by_look[look] for look in (upper, plain)[has_twin:] if look in by_look]
                level = next((n for n in levels if n in nonlinear), levels[0] if levels else None)
                if level and (nonlinear or means_lower_case):
                    yield name, level
            elif means_lower_case and upper != plain and upper in by_look and not name.look.accent:
                is_hatted = any(
                    replace(plain, accent=accent) in by_look for accent in ("hat", "tilde")
                )
                is_log = any(
                    r.left == Variable(name)
                    and isinstance(r.right, tree.Call)
                    and r.right.arguments == (Variable(by_look[upper]),)
                    for r in self.relations
                )
                if not is_hatted and not is_log and name not in {*self.shocks, *nonlinear}:
                    yield name, by_look[upper]

    def _stocks(self) -> Iterator[Name]:
        """A variable whose next value is the only thing of the future in an equation with no E."""
        forecast: set[Name] = set()
        for relation in self.relations:
            leads = {v.name for v in variables_in(relation) if v.date == Date(1)}
            is_certain = not any(isinstance(p, tree.Expect) for p in tree.walk(relation))
            if len(leads) == 1 and is_certain and (name := min(leads)) not in self.shocks:
                is_subject = (
                    Variable(name, Date(1)) in variables_in(relation.left) and name not in forecast
                )
                if name.look.base in "KkBb" or (
                    is_subject and (self.has_expectations or name.look.base in "AaWwDd")
                ):
                    yield name
            forecast |= leads

    def _steady_name(self, level: Name) -> Name:
        look = level.look
        marks = [Look(text) for text in ("ss", "*", "s")]
        wanted = [
            replace(look, accent="bar"),
            *(replace(look, above=(*look.above, m)) for m in marks),
            replace(look, below=(*look.below, marks[0])),
            look,
        ]
        by_look = {name.look: name for name in self.undated}
        return next(
            (by_look[look] for look in wanted if look in by_look), Name(f"{level}#ss", wanted[0])
        )

    def spread(self, shock: Name) -> Name:
        """The name of a shock's standard deviation. It starts with '#' if the document has none."""
        own = (
            name
            for name in self.undated
            if family_spelling(name) == family_spelling(f"sigma_{shock}")
        )
        return next(own, Name(f"#sd_{shock}"))

    def variance_subject(self, name: Name) -> Name | None:
        """The y of sigma_y."""
        owner = Name(name.removeprefix("sigma_"))
        return (
            self.dated[owner]
            if owner != name and owner in self.dated and owner not in self.shocks
            else None
        )
