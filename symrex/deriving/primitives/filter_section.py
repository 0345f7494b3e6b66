"""The Kalman filter: its recursion, its gain, and the Riccati equation."""

import numpy as np

from symrex.algebra import tree
from symrex.algebra.tree import Date, Given
from symrex.deriving.primitives.signal_sheet import SignalSheet
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.writing import by_number
from symrex.model.estimates import Filter, Riccati
from symrex.solving.numerical.observed import Observed

_LAGS = 6


class FilterSection(SignalSheet):
    def write(self) -> None:
        for found in self.estimates.filters:
            self._filter(found)

    def _filter(self, found: Filter) -> None:
        sheet = self.sheet
        history = (*found.signals, *(tree.shifted(signal, Date(-1)) for signal in found.signals))
        meanings = [
            tree.equation(name, Given(node, history, True)) for name, node in found.hidden.items()
        ]
        typed = {step.relation.left for step in self.typed}
        if new := [meaning for meaning in meanings if meaning.left not in typed]:
            sheet.say("Write {}.", new)
        sheet.say(
            "What is new in {} is {}. It is uncorrelated with the earlier signals, so the estimate is last"
            " period's forecast plus a multiple of it. That is the Kalman filter:",
            found.signals,
            found.surprises,
        )
        for relation in found.recursions:
            self.recursions[relation] = sheet.state(relation, "guess")
        if found.riccati:
            self._write_riccati(found, found.riccati)
        else:
            sheet.say(
                "With several hidden states the {} from a matrix Riccati equation, which has no"
                " closed form here.",
                by_number(found.gains, "gain comes", "gains come"),
            )
        self.write_numbers(found.gains)
        self._write_adaptive(found)
        others = [
            g
            for g, rule in found.rules.items()
            if tree.equation(rule, g) not in (*meanings, *(s.relation for s in self.typed))
        ]
        if others:
            sheet.say("Later innovations have mean zero, so")
        for given in others:
            self.rules[given] = sheet.state(tree.equation(given, found.rules[given]), "definition")
        self._check_orthogonality(found)

    def _write_riccati(self, found: Filter, riccati: Riccati) -> None:
        sheet, name, premises = (
            self.sheet,
            riccati.variance,
            [self.recursions[r] for r in found.recursions],
        )
        if riccati.state:
            when = (
                "before the signal of date {} is seen"
                if riccati.is_before
                else "once the signal of date {} is seen"
            )
            sheet.say(
                "Let {} be the variance of the error in {}, " + when + ".",
                name,
                riccati.state,
                tree.TIME,
            )
        sheet.say(
            "The {} of a regression on the news:",
            by_number(found.gains, "gain is the coefficient", "gains are the coefficients"),
        )
        formulas = {gain: self.powers.read(self.estimates.formulas[gain]) for gain in found.gains}
        are_best = all(self.powers.is_zero(c.substitute(formulas)) for c in riccati.covariances)
        with sheet.boxed():
            gains = [
                sheet.conclude(
                    tree.equation(tree.Symbol(gain), self.estimates.formulas[gain]),
                    are_best,
                    premises,
                )
                for gain in found.gains
            ]
        if not riccati.state:
            return
        sheet.say(
            "The signal takes away part of that variance, and the next innovation adds to it. In the"
            " steady state it repeats, which is the Riccati equation:"
        )
        value = riccati.recursion.substitute(formulas)
        parts = (riccati.added, value - riccati.added)
        written = min(
            tree.add(*map(self.tidy, parts[::-1])),
            self.tidy(value),
            key=lambda n: tree.size(n) - 3 * isinstance(n, tree.Add),
        )
        is_proved = self.powers.is_zero(self.powers.read(written) - value)
        step = sheet.conclude(tree.equation(tree.Symbol(name), written), is_proved, gains)
        self.write_quadratic(name, step, "The variance is its larger root:")
        self.box([name], [step])

    def _write_adaptive(self, found: Filter) -> None:
        if len(found.recursions) != 1:
            return
        (relation,) = found.recursions
        form, step = self.sheet.form(relation.right), self.recursions[relation]
        is_plain = len(form.atoms) == 1 + len(found.signals)
        remark = ". The estimate weighs past signals geometrically, as adaptive expectations do"
        self.sheet.say("Collect terms in {}{}:", step, remark * is_plain)
        with self.sheet.boxed():
            self.sheet.restate(tree.equation(relation.left, self.writer.form(form)), step)

    def _check_orthogonality(self, found: Filter) -> None:
        errors = [tree.subtract(given.body, rule) for given, rule in found.rules.items()]
        dates = [
            max(
                p.date.offset
                for s in given.signals
                for p in tree.walk(s)
                if isinstance(p, tree.Variable)
            )
            for given in found.rules
        ]
        errors = [
            tree.shifted(error, Date(-date)) for error, date in zip(errors, dates, strict=True)
        ]
        lagged = [
            tree.shifted(signal, Date(-lag)) for signal in found.signals for lag in range(_LAGS)
        ]
        paths = Observed(self.model, [*errors, *lagged]).responses(self.values, fading=len(errors))
        claim = "Along the QZ solution the errors are uncorrelated with the signals"
        if paths is None:
            self.sheet.check(claim, "undecided", "the model has no unique solution")
            return
        moments = np.einsum("ihk,jhk->ij", paths[: len(errors)], paths[len(errors) :])
        record_gap(
            self.sheet, claim, float(np.abs(moments).max() / np.abs(paths[:, :32]).max() ** 2), 1e-7
        )
