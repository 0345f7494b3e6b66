"""The hand linearization: its values, and its equations as forms in the variables that match."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from math import isclose

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, degree
from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.algebra.tree import Node, Relation
from symrex.checking.linearization.calibration import Calibration, last_digit
from symrex.checking.linearization.names import by_name, steady_meaning
from symrex.checking.linearization.reference import Reference
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.model.timing import left_variable


def as_linear(model: Model) -> Model:
    """In deviations, steady_state(y) is zero."""

    def at_zero(node: Node) -> Node | None:
        is_held = isinstance(node, tree.Call) and node.function == STEADY
        return tree.ZERO if is_held and degree(next(tree.children(node))) == 1 else None

    equations = [
        replace(
            e,
            relation=replace(
                e.relation, sides=tuple(tree.rewrite(s, at_zero) for s in e.relation.sides)
            ),
        )
        for e in model.equations
    ]
    for equation in equations:
        if degree(equation.relation) > 1:
            raise InputError(
                "This equation is not linear, so the file is no linearization.",
                equation.relation.place,
                "The linear file comes first, and the nonlinear one after --model.",
            )
    return replace(model, equations=tuple(equations))


class Hand:
    """`borrowed` has the parameters with no value, each with the steady state that it stands for."""

    def __init__(self, model: Model, reference: Reference) -> None:
        self.reference = reference
        self.borrowed: dict[Name, tuple[Name, Name | None]] = {}
        self.model = model = self._with_values(model)
        self.calibration = Calibration(model)
        self.relations = [equation.relation for equation in linear_system(model).stated]
        self.forms = list(map(self.form, self.relations))
        self.variables = [*model.variables, *model.exogenous]
        self.definitions: dict[Name, int] = {}  # the rows that stand in for unmatched variables

    def _with_values(self, model: Model) -> Model:
        reference, parameters = self.reference, model.parameters
        known = reference.calibration.values
        shared = by_name(parameters.unset, list(known))
        values = dict(parameters.values)
        for name in parameters.unset:
            meaning = steady_meaning(name, reference.variables)
            if name in shared and (shared[name].lower() == name.lower() or not meaning):
                values[name] = Fraction(repr(known[shared[name]]))
            elif meaning and (meaning[1] is None or reference.levels[meaning[1]]):
                self.borrowed[name] = meaning
                values[name] = Fraction(self.steady_value(meaning))
        model = replace(model, parameters=replace(parameters, values=values))
        model.parameters.given_point()
        return model

    def steady_value(self, meaning: tuple[Name, Name | None]) -> float:
        top, bottom = meaning
        levels = self.reference.levels
        return levels[top] / (levels[bottom] or float("nan")) if bottom else levels[top]

    def form(self, relation: Relation) -> Form:
        """Without its constant, and with each stock dated by when it is chosen."""

        def plain(atom: Dated | Series) -> Form:
            return Form.of(atom._replace(process=Process(*atom.process[:2])))

        whole = self.model.normalizer().residual(relation)
        return whole.only(lambda atom: atom is not None).expand(plain)

    def numbers(
        self, form: Form, changes: Mapping[Name, float] | None = None
    ) -> dict[Dated, float]:
        """Raises ZeroDivisionError or ValueError where a coefficient is no real number."""
        values = self.calibration.with_changes(changes or {})
        point = Point({name: Fraction(values[name]) for name in form.names})
        return {a: float(point(form[a])) for a in form.atoms if isinstance(a, Dated)}

    def names_in(self, form: Form) -> list[Name]:
        return list(dict.fromkeys(atom.process.name for atom in form.atoms))

    def define(self, unmatched: Collection[Name]) -> None:
        """Give each of these variables an equation that holds it at one date, best on its left."""
        self.definitions = {}
        for on_left in (True, False):
            for name in (name for name in unmatched if name not in self.definitions):
                for row, relation in enumerate(self.relations):
                    left = left_variable(relation)
                    is_wanted = not on_left or (left and left.name == name)
                    if row in self.definitions.values() or not is_wanted:
                        continue
                    own = [a for a in self.reduced(self.forms[row]).atoms if a.process.name == name]
                    if own == [Dated(Process(name))] and self._has_slope(row, name):
                        self.definitions[name] = row
                        break

    def _has_slope(self, row: int, name: Name) -> bool:
        return abs(self.numbers(self.reduced(self.forms[row]))[Dated(Process(name))]) > 1e-12

    def reduced(self, form: Form, edited: Mapping[int, Form] | None = None) -> Form:
        """With the definitions substituted, some of which may be `edited`."""
        rules: dict[Name, Form] = {}

        def written_out(form: Form) -> Form:
            for name, rule in rules.items():

                def replaced(atom: Dated | Series, name: Name = name, rule: Form = rule) -> Form:
                    if isinstance(atom, Dated) and atom.process.name == name:
                        return rule.shifted(atom.date, atom.information)
                    return Form.of(atom)

                form = form.expand(replaced)
            return form

        for name, row in self.definitions.items():
            stated = written_out((edited or {}).get(row, self.forms[row]))
            rules[name] = stated.solved_for(Dated(Process(name)))
        return written_out(form)

    def definitions_in(self, row: int) -> list[int]:
        """The rows of the definitions that this one rests on."""
        rows = [row]
        for current in rows:
            found = (self.definitions.get(name) for name in self.names_in(self.forms[current]))
            rows += [other for other in found if other is not None and other not in rows]
        return rows[1:]

    def is_shared(self, name: Name) -> bool:
        """Whether the model has a parameter of this name and value."""
        known = self.reference.calibration.values
        return name in known and isclose(known[name], self.calibration.values[name], rel_tol=1e-12)

    def rounding_of(self, value: float | Fraction) -> float:
        """How far a typed number may be from the one meant. One that the model has too is exact."""
        is_exact = float(value) in self.reference.calibration.values.values()
        return 0.0 if is_exact else last_digit(value) / 2

    def typed_numbers(self, form: Form) -> dict[Name, float]:
        """The parameters behind the form that may have been rounded, each with its room."""
        calibration, known = self.calibration, self.reference.calibration
        rooms = {
            name: self.rounding_of(calibration.values[name])
            for name in sorted(calibration.behind(form.names))
            if not calibration.formula(name) and name not in self.borrowed
            if name not in known.values or known.formula(name) or name not in known.assigned
        }
        return {name: room for name, room in rooms.items() if room}
