"""What `steady` does: it runs steady_state_model, or searches from the levels in force.

A search is put off until something needs its result. Most files change nothing afterwards, and then
it is left to the solver.
"""

from collections.abc import Mapping
from fractions import Fraction

from symrex import limits
from symrex.algebra.rounded import Rounded, size_of, working_bits
from symrex.errors import InputError, Place
from symrex.loading.dynare.equations import with_values
from symrex.loading.dynare.state import State
from symrex.loading.matlab.values import Entry, Unknown, Value, number
from symrex.model.model import Model
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.matlab.syntax import Named

_MOST_REFINED = 40  # variables; a larger model's levels stay in floating point
_LOST_BITS = 60
_FLOAT_BITS = 36
_HOMOTOPY_STEPS, _MOST_HOMOTOPY_STEPS = 10, 50


class SteadyStates(State):
    def __init__(self, contents: Contents, overrides: Mapping[str, Fraction], model: Model) -> None:
        super().__init__(contents, overrides)
        self.model = model
        self.homotopy: list[tuple[str, Entry | None, Entry]] = []  # name, first and last value
        self._put_off: tuple[Place, dict[str, Entry]] | None = None

    def variable(self, name: str) -> Value | None:
        if name == "oo_":
            self.settle()
        return super().variable(name)

    def declared(self, name: str) -> Entry:
        if name in self.contents.variables:
            self.settle()
        return self.stored(name)

    def set_level(self, name: str, entry: Entry) -> None:
        if name in self.contents.variables:
            self.settle()
        self.store(name, entry)

    def _givens(self) -> dict[str, Entry]:
        return self.stored_values([*self.model.parameters.names, *self.model.shocks])

    def values_in_force(self) -> dict[str, Entry]:
        """With the levels from which the next search would start."""
        if self._put_off and self._put_off[1] != self._givens():
            self.settle()
        return self._givens() | self.stored_values(self.model.variables)

    def run_program(self, *kept: str) -> None:
        """Runs steady_state_model. A command keeps its parameters (M_), its levels (oo_), or both."""
        contents, place, outer = self.contents, self.place, dict(self.variables)
        for setting in contents.steady_program:
            (name,), self.place = setting.names, setting.place
            assert setting.value
            entry = self.entry(setting.value)
            if name in contents:
                self.store(name, entry)
            else:
                self.assign(Named(name), number(entry))
        self.variables, self.place = outer | {name: self.variables[name] for name in kept}, place

    def run_steady(self) -> None:
        if self.contents.steady_program:
            self.run_program("M_", "oo_")
            return
        if (mode := self.option("homotopy_mode")) and self.homotopy:
            self._follow_homotopy(mode)
        self._search()

    def _search(self) -> None:
        if self.contents.planner.place:  # the model is closed only once the run has ended
            return
        if self.doubt:
            for name in self.model.variables:
                self.set_level(name, self.doubt)
            return
        self.values_in_force()
        self._put_off = self._put_off or (self.place, self._givens())

    def _follow_homotopy(self, mode: Entry) -> None:
        """Mode 2 moves one value after another, and the others move all at once."""
        if isinstance(mode, Unknown):
            raise mode.error("The homotopy", "Write homotopy_mode as a number.")
        given = self.option("homotopy_steps")
        steps = int(given) if isinstance(given, Fraction) and mode != 3 else _HOMOTOPY_STEPS
        steps = 1 if self.model.is_linear else min(max(steps, 1), _MOST_HOMOTOPY_STEPS)
        paths = []
        for name, given_first, last in self.homotopy:
            first = self.stored(name) if given_first is None else given_first
            if isinstance(first, Unknown) or isinstance(last, Unknown):
                unknown = first if isinstance(first, Unknown) else last
                assert isinstance(unknown, Unknown)
                raise Unknown(unknown.place or self.place).error(
                    f"The homotopy of {name}", "Write its first and last value as numbers."
                )
            paths.append((name, first, last))
            self.store(name, first)
        for group in [[path] for path in paths] if mode == 2 else [paths]:
            for step in range(steps + 1):
                for name, first, last in group:
                    self.store(name, first + (last - first) * Fraction(step, steps))
                self._search()

    def settle(self) -> None:
        """Carries out the search that was put off, at the values that were in force then."""
        if not self._put_off:
            return
        (place, givens), self._put_off = self._put_off, None
        entries = givens | self.stored_values(self.model.variables)
        unknown = [entry for entry in entries.values() if isinstance(entry, Unknown)]
        if unknown and not any(entry.place for entry in unknown):
            return  # with free parameters there is nothing to search for
        self.spend(limits.MATLAB_STEPS // 100)
        found: Mapping[str, Entry] = (
            dict.fromkeys(self.model.variables, next(entry for entry in unknown if entry.place))
            if unknown
            else _found(with_values(self.model, entries), place)
        )
        doubt, self.doubt = self.doubt, None
        for name in self.model.variables:
            self.store(name, found[name])
        self.doubt = doubt


def _found(model: Model, place: Place) -> dict[str, Entry]:
    from symrex.solving.steady.search import steady_levels

    bits = working_bits() if len(model.variables) <= _MOST_REFINED else None
    try:
        levels = steady_levels(model, model.parameters.given_point(), bits)
    except InputError as error:
        cause = f"The steady command on line {place.line} fails. {error.cause}"
        raise type(error)(cause, error.place, error.fix) from None
    good = bits - _LOST_BITS if bits and levels.is_fine else _FLOAT_BITS
    return {
        name: value
        if levels.is_exact or isinstance(value, Rounded)
        else Rounded(value, max(size_of(value), 0) - good)
        for name, value in levels.values.items()
    }
