"""The verdict on each equation of a hand linearization."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from math import isclose

from symrex.algebra import tree
from symrex.algebra.forms import Form, Series
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.checking.linearization.explaining import Explainer, lines_named
from symrex.checking.linearization.fitting import Fit, Fitter
from symrex.checking.linearization.hand import Hand, as_linear
from symrex.checking.linearization.pairing import pair, spread_ratio
from symrex.checking.linearization.reference import Reference
from symrex.checking.linearization.slips import Mender, Repair, WrongValue, wrong_value
from symrex.checking.results import Checked, Counterpart, Line
from symrex.errors import InputError, Place
from symrex.model.model import Model, did_you_mean
from symrex.solving.numerical.numbers import solved
from symrex.solving.samples import samples, with_values

_MOST_UNIT_TRIALS = 24


def check_linearization(linear: Model, model: Model, told: Mapping[str, Node]) -> Checked:
    """`told` gives, for some hand variables, a variable of the model or a formula in them."""
    linear = as_linear(linear)
    own = {name: name for name in (*linear.variables, *linear.exogenous, *linear.shocks)}
    pairs, aliases = {}, {}
    for text, node in told.items():
        if text not in own:
            cause = f"The linear file has no variable {text}."
            raise InputError(cause, Place("--match"), did_you_mean(text, own))
        name = own[Name(text)]
        if isinstance(node, tree.Variable) and node.date == tree.Date():
            pairs[name] = node.name
        else:
            pairs[name] = Name(f"({Explainer.formula_text(node, model)})")
            aliases[pairs[name]] = node
        if (name in linear.shocks) != (pairs[name] in model.shocks):
            raise InputError("A shock can only be paired with a shock.", Place("--match"))
    model, notes = _with_all_values(model, linear)
    return _Judge(Hand(linear, Reference(model, aliases)), pairs).report(notes)


def _with_all_values(model: Model, linear: Model) -> tuple[Model, list[str]]:
    """Those of the linear file, and typical ones where it has none either."""
    given = {n: v for n, v in linear.parameters.values.items() if n in model.parameters.unset}
    parameters = replace(model.parameters, values=model.parameters.values | given)
    model = replace(model, parameters=parameters)
    if not (unset := parameters.unset):
        return model, []
    failure = InputError("No values meet the assumptions.", Place(model.text.source))
    drawn = list(samples(model, 8))
    usual = (parameters.usual_point(sample.parameters.point()) for sample in drawn[:1])
    for sample in (*(with_values(model, point.values) for point in usual), *drawn):
        try:
            Reference(sample, {})
        except InputError as error:
            failure = error
            continue
        values = sample.parameters.values
        listed = ", ".join(f"{name} = {float(values[name]):g}" for name in unset)
        return with_values(model, values), [f"With no values given, the numbers are for {listed}."]
    raise failure


class _Judge:
    def __init__(self, hand: Hand, told: Mapping[Name, Name]) -> None:
        self.hand = hand
        self.pairing = pairing = pair(hand, told)
        consequences = pairing.consequences
        self.forms = list(map(hand.reduced, hand.forms))
        self.fitter = Fitter(hand, consequences, consequences.paths, pairing.units, {})
        self.explain = Explainer(hand)
        self.lines: dict[int, Line] = {}

    def report(self, notes: list[str]) -> Checked:
        hand, explain = self.hand, self.explain
        holding, failing = [], []
        for row in range(len(self.forms)):
            if line := self._unjudged(row):
                self.lines[row] = line
            elif found := self._holds(row):
                self.lines[row] = explain.right(row, *found)
                holding += [row] * (not found[0].is_on_solution)
            else:
                failing.append(row)
        values = []
        while failing and (wrong := wrong_value(self.fitter, holding, failing)):
            values.append(self._blame(wrong))
            holding += wrong.rows
            failing = [row for row in failing if row not in wrong.rows]
        while failing:
            self._diagnose(failing)
        if all(line.verdict not in ("wrong", "carried") for line in self.lines.values()):
            self._check_nothing_is_lost()
        for row, line in self.lines.items():
            guessed = sorted(self.pairing.inferred.intersection(hand.names_in(self.forms[row])))
            if guessed and line.verdict == "wrong":
                pairs = " and ".join(f"{n} for {self.fitter.units[n].name}" for n in guessed)
                doubt = f"This takes {pairs}, which --match can change."
                self.lines[row] = replace(line, readings=(*line.readings, doubt))
        lines = sorted([*values, *self.lines.values()], key=lambda line: line.place.line)
        units = self.fitter.units
        counterparts = [
            Counterpart(name, units[name].name, units[name].kind, name in self.pairing.inferred)
            for name in (*hand.variables, *hand.model.shocks)
            if name in units
        ]
        return Checked(
            hand.model.text.source, lines, counterparts=counterparts, notes=[*notes, *self._notes()]
        )

    def _unjudged(self, row: int) -> Line | None:
        hand = self.hand
        if name := next((n for n, own in hand.definitions.items() if own == row), None):
            reason = f"The model has no {name}, so this is taken to define it."
            return self.explain.line(row, "given", reason)
        if any(isinstance(atom, Series) for atom in self.forms[row]):
            reason = "An infinite sum is not held against the model. Write it as a recursion."
            return self.explain.line(row, "undecided", reason)
        if names := [n for n in hand.names_in(self.forms[row]) if n not in self.fitter.units]:
            reason = (
                f"Nothing in the model was found for {', '.join(names)}. If there is something, name"
                f" it with --match {names[0]}=..."
            )
            return self.explain.line(row, "undecided", reason)
        return None

    def _fitters(self) -> Iterator[Fitter]:
        yield self.fitter
        if stable := self.pairing.consequences.stable_paths:
            yield replace(self.fitter, paths=stable)

    def _holds(self, row: int, form: Form | None = None) -> tuple[Fitter, Fit] | None:
        fits = ((f, f.fit(row, self.forms[row] if form is None else form)) for f in self._fitters())
        return next(((fitter, fit) for fitter, fit in fits if fit), None)

    def _blame(self, wrong: WrongValue) -> Line:
        line = self.explain.wrong_value(wrong, self.fitter)
        self.fitter = replace(self.fitter, changes={**self.fitter.changes, wrong.name: wrong.value})
        for row in wrong.rows:
            reason = f"The equation is right, but it uses the wrong {wrong.name}."
            self.lines[row] = replace(
                self.explain.line(row, "carried", reason), sources=(line.place.line,)
            )
        return line

    def _in_other_units(self, row: int) -> Iterator[Fitter]:
        """Only a wrong equation holds some variables, and then their units are open too."""
        names = [n for n in self.hand.names_in(self.forms[row]) if n in self.pairing.open_units]
        trials = product(*(self.pairing.open_units[name] for name in names))
        for units in islice(
            sorted(islice(trials, 5000), key=lambda us: sum(u.cost for u in us)), _MOST_UNIT_TRIALS
        ):
            yield replace(
                self.fitter, units={**self.fitter.units, **dict(zip(names, units, strict=True))}
            )

    def _diagnose(self, failing: list[int]) -> None:
        """Settles the first of the failing rows, and any others that share its cause."""
        row = failing.pop(0)
        if len(sharing := [row, *failing]) > 1 and self._blame_definition(sharing):
            failing[:] = [other for other in failing if other not in self.lines]
            return
        for fitter in (*self._in_other_units(row), *islice(self._fitters(), 1, None)):
            if repair := Mender(fitter, row).one_edit():
                self.fitter = replace(self.fitter, units=fitter.units)
                self.lines[row] = self.explain.wrong(row, repair, fitter)
                return
        if not self._blame_definition([row]):
            self.lines[row] = self.explain.wrong(
                row, Mender(self.fitter, row).several_edits(), self.fitter
            )

    def _blame_definition(self, rows: Sequence[int]) -> bool:
        """One factor in a definition may mend the first row, and with it all others that use it."""
        hand, fitter = self.hand, self.fitter
        for source in hand.definitions_in(rows[0]):
            users = [row for row in range(len(self.forms)) if source in hand.definitions_in(row)]
            judged = [
                r for r in users if r not in hand.definitions.values() and not self._unjudged(r)
            ]
            if len(rows) > 1 and len(set(judged) & set(rows)) < 2:
                continue
            for repair, form in Mender(fitter, source).edits_for(rows[0]):
                with suppress(KeyError, ZeroDivisionError):
                    if all(
                        self._holds(r, hand.reduced(hand.forms[r], {source: form})) for r in judged
                    ):
                        self._record_definition(source, repair, [r for r in judged if r in rows])
                        return True
        return False

    def _record_definition(self, source: int, repair: Repair, rows: Sequence[int]) -> None:
        line = self.lines[source] = self.explain.wrong_definition(source, repair, rows, self.fitter)
        for row in rows:
            reason = f"It holds once line {line.place.line} is corrected."
            self.lines[row] = replace(
                self.explain.line(row, "carried", reason), sources=(line.place.line,)
            )

    def _check_nothing_is_lost(self) -> None:
        """Equations that all follow can still say too little, as when one holds only in expectation."""
        hand = self.hand
        is_whole = len(hand.relations) == len(hand.model.variables)
        is_judged = all(line.verdict != "undecided" for line in self.lines.values())
        if not is_whole or not is_judged or not hand.reference.responses:
            return
        with suppress(InputError):
            if solved(hand.model)[0].verdict == "unique":
                return
        for row, form in enumerate(self.forms):
            support = self.fitter.support(form) if form and self.fitter.fit(row, form) else []
            if support and all(instance.shift > 0 for instance in support):
                self.lines[row] = self.explain.only_expected(row)
                return
        rows = [row for row, form in enumerate(self.forms) if form]
        repeats = self.explain.repeated(rows, self.fitter)
        row = repeats[-1] if repeats else rows[-1]
        others = lines_named([hand.relations[other].place for other in repeats[:-1]])
        reason = "Each equation follows from the model, but together they lack its unique solution."
        reason += f" This one adds nothing to {others}." if others else ""
        self.lines[row] = self.explain.line(row, "wrong" if others else "undecided", reason)

    def _notes(self) -> Iterator[str]:
        hand, units = self.hand, self.fitter.units
        known = hand.reference.calibration.values
        for name, meaning in hand.borrowed.items():
            yield f"{name} is read as the steady state of {'/'.join(filter(None, meaning))}."
        for name in hand.model.parameters.names:
            if name in known and not hand.is_shared(name) and name not in self.fitter.changes:
                yield f"{name} is {hand.calibration.values[name]:.6g} here, and {known[name]:.6g} in the model."
        for name in (name for name in hand.model.shocks if name in units):
            ratio = spread_ratio(hand, name, units[name].name) / units[name].scale
            are_stated = all(
                m.text.is_dynare or m.standard_deviation(n) != 1
                for m, n in ((hand.model, name), (hand.reference.typed, units[name].name))
            )
            if ratio and are_stated and not isclose(ratio, 1):
                yield f"The shock {name}, and each response to it, is {ratio:.6g} times the model's."
        normalizer = hand.model.normalizer()
        if any(None in normalizer.residual(relation) for relation in hand.relations):
            yield "Constant terms move no response, and are not checked."
