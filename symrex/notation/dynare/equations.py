"""The model block, and the statements that change it: model_replace, model_remove, occbin_constraints."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError, LimitError, Place
from symrex.notation.dynare.blocks import BLOCK_END, statements
from symrex.notation.dynare.contents import Bound
from symrex.notation.dynare.declarations import Declarations, attributes
from symrex.notation.dynare.expressions import ROLE_MARK, expression, inequalities
from symrex.notation.dynare.options import items_in_brackets
from symrex.notation.dynare.source import NAME, Cursor
from symrex.notation.dynare.symbols import distinct
from symrex.notation.text import Assignment, Equation

_LARGEST_LOCAL = 20_000
_ROLES = {"e": "var", "x": "varexo", "p": "parameters"}
_ROLES |= {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}
_DECLARING = (
    rf"\b({NAME})\s*{ROLE_MARK}|[\[,]\s*(endogenous|exogenous|parameter)\s*=\s*'({NAME})'|'[^']*'"
)


@dataclass(frozen=True)
class _Row:
    relation: tree.Relation
    tags: dict[str, str]
    bound: Bound | None


class Equations:
    """Locals that hold only parameters become composite parameters; the others are written out."""

    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.contents = declarations.contents
        self.locals: dict[str, Node] = {}
        self.rows: list[_Row] = []
        self.unexplained: list[str] = []  # variables whose equations were removed

    def lookup(self, name: str, lead: Callable[[], int], place: Place) -> Node:
        if name in self.locals:
            return self.locals[name]
        return self.declarations.lookup(name, lead, place)

    def read(self, cursor: Cursor, opened: Place) -> None:
        self._declare_marked(cursor)
        for _ in statements(cursor, opened):
            if local := cursor.take(rf"#\s*({NAME})\s*="):
                self._define(local[1], cursor)
                continue
            tags = attributes(cursor, r"\]") if cursor.take(r"\[") else {}
            place, left = cursor.place, expression(cursor, self.lookup)
            right = expression(cursor, self.lookup) if cursor.take("=") else tree.ZERO
            condition = cursor if cursor.take(r"⟂|⊥|_\|_") else None
            if "mcp" in tags:
                condition = Cursor(cursor.excerpt.typed_at(cursor.at, tags["mcp"]))
            bound = Bound(inequalities(condition, self.lookup), place) if condition else None
            self.rows.append(_Row(tree.Relation((left, right), place=place), tags, bound))

    def _declare_marked(self, cursor: Cursor) -> None:
        """`c|e` and tags such as [endogenous='c'] hold for the whole block."""
        end = re.compile(rf"\b{BLOCK_END}|\Z").search(cursor.text, cursor.at)
        assert end
        for mark in re.compile(_DECLARING).finditer(cursor.text, cursor.at, end.start()):
            name = mark[1] or mark[4]
            if name and name not in self.contents:
                role = _ROLES[(mark[2] or mark[3]).lower()]
                self.declarations.declare(role, name, cursor.excerpt.place(mark.start()))

    def _define(self, text: str, cursor: Cursor) -> None:
        place, value = cursor.place, expression(cursor, self.lookup)
        if text in self.locals or text in self.contents:
            raise InputError(f"{text} is already declared, and cannot be a local variable.", place)
        if tree.size(value) > _LARGEST_LOCAL:
            raise LimitError("This local variable is too large once it is written out.", place)
        if not tree.is_dated(value):
            name = distinct(text, self.declarations.local_tex.get(text), self.contents.looks)
            self.contents.definitions.append(Assignment(name, value, place))
            value = tree.Symbol(name, place=place)
        self.locals[text] = value

    def remove(self, cursor: Cursor, with_variables: bool) -> None:
        """Equations are chosen by `'name'`, `tag='value'` or `[tag='a', other='b']`."""
        for item in items_in_brackets(cursor):
            pairs = re.findall(rf"(?:({NAME})\s*=\s*)?'([^']*)'", item.text)
            wanted = {tag or "name": value for tag, value in pairs}
            chosen = [row for row in self.rows if wanted and wanted.items() <= row.tags.items()]
            if not chosen:
                raise InputError("No equation has this tag.", item.place())
            self.rows = [row for row in self.rows if not any(row is other for other in chosen)]
            self.unexplained += map(self._subject, chosen) if with_variables else ()

    def _subject(self, row: _Row) -> str:
        names = _dated_names(row.relation.left) & self.contents.variables.keys()
        if "endogenous" not in row.tags and len(names) != 1:
            cause = (
                "To be removed, an equation needs one variable on its left, or an endogenous tag."
            )
            raise InputError(cause, row.relation.place)
        return row.tags.get("endogenous") or names.pop()

    def read_constraints(self, cursor: Cursor, opened: Place) -> None:
        for place in statements(cursor, opened):
            if cursor.take(r"(?i:bind)\b"):
                binds = expression(cursor, self.lookup)
                self.contents.bounds.append(Bound(tree.subtract(tree.ONE, binds), place))
            cursor.take("[^;]*")

    def finish(self) -> None:
        """Fills in the contents, with the equations of the regime in which no constraint binds."""
        contents = self.contents
        rows = [row for row in self.rows if "bind" not in row.tags]
        static = [row for row in rows if "static" in row.tags]
        rows = [row for row in rows if "static" not in row.tags]
        dynamic = [n for n, row in enumerate(rows) if "dynamic" in row.tags]
        if len(static) != len(dynamic):
            place = (static or [rows[n] for n in dynamic])[-1].relation.place
            raise InputError("Each [static] equation needs a [dynamic] one.", place)
        contents.equations = list(map(self._equation, rows))
        contents.static_equations = dict(zip(dynamic, map(self._equation, static), strict=True))
        contents.bounds += [row.bound for row in rows if row.bound]
        used = {name for row in rows for name in _dated_names(row.relation)}
        used |= (
            _dated_names(contents.planner.objective or tree.ZERO)
            if contents.planner.place
            else set()
        )
        for text in self.unexplained:
            if (name := contents.variables.pop(text, None)) and name in used:
                contents.shocks[text] = name
        for text in () if contents.is_strict else contents.variables.keys() - used:
            del contents.variables[text]
        if gone := used - {*contents.variables, *contents.shocks, *self.declarations.trends.growth}:
            cause = f"{min(gone)} is removed by var_remove, but an equation uses it."
            raise InputError(cause, Place(contents.source))

    def _equation(self, row: _Row) -> Equation:
        trends, predetermined = self.declarations.trends, self.contents.predetermined
        sides = (
            _seen_from_today(trends.removed(side, predetermined)) for side in row.relation.sides
        )
        labels = (text for tag, text in row.tags.items() if tag not in ("mcp", "relax"))
        comment = row.tags.get("name") or next(labels, "")
        return Equation(replace(row.relation, sides=tuple(sides)), comment)


def _dated_names(node: Node) -> set[str]:
    return {part.name for part in tree.walk(node) if isinstance(part, tree.Variable)}


def _seen_from_today(side: Node) -> Node:
    """An equation holds in today's expectation, which takes in any later one."""

    def is_later(part: Node) -> bool:
        return isinstance(part, tree.Expect) and part.information.offset > 0

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Difference) and any(map(is_later, tree.walk(part))):
            return tree.rewrite(tree.subtract(part.body, tree.shifted(part.body, Date(-1))), rule)
        return tree.Expect(Date(), part, place=part.place) if is_later(part) else None

    return tree.rewrite(side, rule) if any(map(is_later, tree.walk(side))) else side
