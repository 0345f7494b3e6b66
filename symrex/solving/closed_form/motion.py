"""Expectations under a law of motion."""

from collections.abc import Container, Iterable, Mapping

from symrex.algebra.forms import Dated, Form, Process, Series


class LawOfMotion:
    """Rules that give each variable at date t from what is realized by then.

    The current values of the variables in `kept` count as states, as a driver's does in
    y_t = theta x_t. A variable that is always zero is no state, unless the rules answer to where it
    starts, or it is among the `dynamic` ones, which a bubble or a sunspot could move.
    """

    def __init__(
        self,
        rules: Mapping[Process, Form],
        kept: Container[Process] = (),
        dynamic: Iterable[Process] = (),
    ) -> None:
        self.rules = dict(rules)
        self.kept, self._dynamic = kept, frozenset(dynamic)
        in_use = {atom.process for rule in self.rules.values() for atom in rule.atoms}
        self._vanishing = {v for v, rule in self.rules.items() if not rule} - in_use - self._dynamic
        self._reduced: dict[Dated, Form] = {}

    def extended(self, rules: Mapping[Process, Form]) -> "LawOfMotion":
        return LawOfMotion({**self.rules, **rules}, self.kept, self._dynamic)

    def reduce(self, form: Form) -> Form:
        """The form in terms of the states of date t alone."""
        return form.expand(self._atom)

    def _atom(self, atom: Dated | Series) -> Form:
        if isinstance(atom, Series) or atom.process not in self.rules:
            return Form.of(atom)
        if atom.process in self._vanishing:
            return Form()
        if atom not in self._reduced:
            realized = Form.of(atom._replace(information=None))
            if atom.information is None and (atom.date < 0 or atom.process in self.kept):
                result = realized
            elif atom.information is not None and atom.date < 0:
                result = realized - self.news(realized, atom.information)
            else:
                result = self.reduce(self.rules[atom.process].shifted(atom.date, atom.information))
            self._reduced[atom] = result
        return self._reduced[atom]

    def news(self, form: Form, since: int) -> Form:
        """The part of a form that was not yet expected at date `since`."""

        def surprise(atom: Dated | Series) -> Form:
            if isinstance(atom, Series) or atom.process not in self.rules:
                return Form.of(atom) - Form.of(atom).expected(since)
            if atom.date <= since:
                return Form()
            return self.news(self.rules[atom.process].shifted(atom.date, atom.information), since)

        return form.only(lambda atom: atom is not None).expand(surprise)
