"""Dynare's state, kept where MATLAB code finds it: in the structs M_, oo_ and options_."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from symrex.algebra import tree
from symrex.loading.matlab import values
from symrex.loading.matlab.interpreter import Interpreter
from symrex.loading.matlab.values import Cell, Entry, Matrix, Struct, Unknown, Value, column, number
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.matlab.syntax import Constant, Formula, Member, Named

_ZERO = Fraction(0)


class State(Interpreter):
    def __init__(self, contents: Contents, overrides: Mapping[str, Fraction]) -> None:
        super().__init__(overrides, contents.source)
        self.contents = contents
        self.random = [name for name in contents.shocks if name not in contents.deterministic]
        count = len(self.random)
        # Dynare's helper variables follow the declared ones. How many there are is not known here.
        helpers = [Unknown(self.place)] * _has_helper_variables(contents)
        self._vectors = {
            ("M_", "params"): list(contents.parameters),
            ("oo_", "steady_state"): list(contents.variables),
            ("oo_", "exo_steady_state"): self.random,
            ("oo_", "exo_det_steady_state"): contents.deterministic,
        }
        self._homes = {
            name: (home, n) for home, names in self._vectors.items() for n, name in enumerate(names)
        }
        model: dict[str, Value] = {
            "params": column(overrides.get(name, Unknown(None)) for name in contents.parameters),
            "Sigma_e": np.full((count, count), _ZERO, object),
            "param_names": Cell(column(contents.parameters)),
            "endo_names": Cell(column([*contents.variables, *helpers])),
            "exo_names": Cell(column(self.random)),
            "param_nbr": number(len(contents.parameters)),
            "orig_endo_nbr": number(len(contents.variables)),
            "exo_nbr": number(count),
        }
        model |= {} if helpers else {"endo_nbr": model["orig_endo_nbr"]}
        results = {
            "steady_state": column([*[_ZERO] * len(contents.variables), *helpers]),
            "exo_steady_state": column([_ZERO] * count),
            "exo_det_steady_state": column([_ZERO] * len(contents.deterministic)),
        }
        self.variables |= {"M_": Struct(model), "oo_": Struct(results), "options_": Struct({})}

    def _field(self, *path: str) -> Value | None:
        found: Value | None = Struct(self.variables)
        for name in path:
            if not isinstance(found, Struct):
                return found if isinstance(found, Unknown | None) else Unknown(self.place)
            found = found.fields.get(name, found.rest)
        return found

    def _store(self, struct: str, name: str, value: Value) -> None:
        old = self._field(struct)
        whole = old if isinstance(old, Struct) else Struct({}, self._as_unknown(old))
        self.variables[struct] = Struct({**whole.fields, name: value}, whole.rest)

    def _as_unknown(self, value: Value | None) -> Unknown:
        return value if isinstance(value, Unknown) else Unknown(self.place)

    def _vector(self, home: tuple[str, str]) -> Matrix:
        found, size = self._field(*home), len(self._vectors[home])
        if isinstance(found, np.ndarray) and found.size >= size:
            return found.reshape(-1, 1, order="F")
        return column([self._as_unknown(found)] * size)

    def stored(self, name: str) -> Entry:
        if name in self.overrides and name in self.contents.parameters:
            return self.overrides[name]
        if name not in self._homes:
            return Unknown(None)
        home, position = self._homes[name]
        return values.plain(self._vector(home)[position, 0])

    def stored_values(self, names: Iterable[str]) -> dict[str, Entry]:
        return {name: self.stored(name) for name in names}

    def store(self, name: str, entry: Entry) -> None:
        if name in self._homes and name not in self.overrides:
            home, position = self._homes[name]
            vector = self._vector(home).copy()
            vector[position, 0] = self.doubt or entry
            self._store(*home, vector)

    @property
    def covariance(self) -> Matrix:
        """A copy, to be changed and set again."""
        found, shape = self._field("M_", "Sigma_e"), (len(self.random),) * 2
        if isinstance(found, np.ndarray) and found.shape == shape:
            return found.copy()
        return np.full(shape, self._as_unknown(found), object)

    @covariance.setter
    def covariance(self, matrix: Matrix) -> None:
        if self.doubt:
            matrix = np.where(matrix == self.covariance, matrix, np.array(self.doubt))
        self._store("M_", "Sigma_e", matrix)

    def option(self, *path: str) -> Entry | None:
        """None if the file leaves it at its default."""
        found = self._field("options_", *path)
        if found is None or (isinstance(found, np.ndarray) and not found.size):
            return None
        return (
            values.plain(found[0, 0]) if isinstance(found, np.ndarray) else self._as_unknown(found)
        )

    def set_option(self, path: Iterable[str], value: Value) -> None:
        target: Formula = Named("options_")
        for name in path:
            target = Member(target, Constant(name))
        self.assign(target, value)


def _has_helper_variables(contents: Contents) -> bool:
    def needs_one(part: tree.Node) -> bool:
        if isinstance(part, tree.Variable):
            offset = part.date.offset - (part.name in contents.predetermined)
            return abs(offset) > (part.name in contents.variables)
        return isinstance(part, tree.Expect | tree.Difference)

    parts = (part for equation in contents.equations for part in tree.walk(equation.relation))
    return bool(contents.logged) or any(map(needs_one, parts))
