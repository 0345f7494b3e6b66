"""The weights on a few signals: the normal equations, and their fixed point."""

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Given
from symrex.deriving.primitives.signal_sheet import SignalSheet
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.writing import by_number
from symrex.loading.primitives.projections import observed_in, regression_gap
from symrex.model.estimates import Projection
from symrex.model.parameters import symbols_in
from symrex.model.system import linear_system
from symrex.solving.closed_form.covariation import Covariation


def _deep(on: Covariation, form: Form) -> Form:
    """In what came before all of its own dates, and the innovations since."""
    dates = (
        a.date if a.information is None else min(a.date, a.information)
        for a in form.atoms
        if isinstance(a, Dated)
    )
    return on.back_to(form, min([0, *dates]) - 1)


class ProjectionSection(SignalSheet):
    def write(self) -> None:
        sheet, estimates = self.sheet, self.estimates
        sheet.say("So write")
        for projection in estimates.projections:
            self.rules[projection.given] = sheet.state(
                tree.equation(projection.given, projection.rule), "guess"
            )
        names = [name for projection in estimates.projections for name in projection.weights]
        if estimates.rules is None:
            sheet.say("No closed form was found for the weights, which are those of a regression.")
        else:
            self._solve_for_weights(names, Covariation(estimates.rules, self.spreads))
        self.write_numbers(self.weights)
        gaps = regression_gap(
            observed_in(self.model, estimates.projections), estimates.projections, self.values
        )
        gap = float(np.nan_to_num(np.abs(gaps), nan=np.inf).max())
        record_gap(sheet, "Same weights as a regression on the QZ solution", gap, 1e-7)

    def _solve_for_weights(self, names: list[Name], on: Covariation) -> None:
        sheet, estimates = self.sheet, self.estimates
        premises = self._write_trial(on)
        conditions = [
            step for p in estimates.projections for step in self._normal_equations(p, on, premises)
        ]
        is_fixed_point = any(
            len(symbols_in([s.relation.right]).keys() & set(names)) for s in conditions
        )
        if estimates.fixed_points:
            sheet.say(
                "The signals themselves depend on the {}, so this is a fixed point. No closed form"
                " was found for it, and the solution below is in terms of it.",
                by_number(names, "weight", "weights"),
            )
        elif len(names) == 1 and not is_fixed_point:
            sheet.document.items[-1].is_boxed = True  # type: ignore[union-attr]
        else:
            if is_fixed_point:
                sheet.say(
                    "The signals themselves depend on the {}, so this is a fixed point.",
                    by_number(names, "weight", "weights"),
                )
            if len(names) == 1:
                self.write_quadratic(
                    names[0], conditions[0], "Each real root is an equilibrium. Take"
                )
            else:
                sheet.say("The solution is")
            self.box(names, conditions)

    def _write_trial(self, on: Covariation) -> list[Step]:
        """The targets and the signals, as the model gives them for any weights."""
        sheet, premises = self.sheet, [*self.typed, *self.rules.values()]
        forms = (
            f
            for f in linear_system(self.model).forms
            if all(a.process.is_shock or a.process in on.rules for a in f.atoms)
        )
        holds = all(self._is_nothing(_deep(on, form)) for form in forms)
        nodes = dict.fromkeys(n for p in self.estimates.projections for n in (p.target, *p.signals))
        relations = []
        for node in nodes:
            form = sheet.form(node)
            value = _deep(on, form)
            is_typed = any(
                not sheet.residual(s) - form + value
                for s in self.typed
                if Given not in map(type, tree.walk(s.relation))
            )
            if value != form and not is_typed:
                relations.append(tree.equation(node, self.writer.form(value)))
        if relations:
            sheet.say(
                "For any {}, the model then gives", by_number(self.weights, "weight", "weights")
            )
        return [sheet.conclude(relation, holds, premises) for relation in relations] or premises

    def _is_nothing(self, form: Form) -> bool:
        composites = {
            n: v
            for n, v in self.model.parameters.defined.items()
            if n not in self.estimates.formulas
        }
        return all(self.powers.is_zero(self.powers.expanded(c, composites)) for c in form.values())

    def _normal_equations(
        self, projection: Projection, on: Covariation, premises: list[Step]
    ) -> list[Step]:
        sheet, tidy = self.sheet, self.tidy
        target, signals = sheet.form(projection.target), list(map(sheet.form, projection.signals))
        error = target - Form.total(
            s * Scalar.of(n) for n, s in zip(projection.weights, signals, strict=True)
        )
        steps = []
        if len(signals) == 1:
            moments = tree.Divide(
                tree.Call("Cov", (projection.target, *projection.signals)),
                tree.Call("Var", tuple(projection.signals)),
            )
            sheet.say(
                "The error is uncorrelated with the signal if {} is {}:",
                projection.weights,
                moments,
            )
        else:
            sheet.say("The error's covariance with each signal is zero:")
        for node, signal in zip(projection.signals, signals, strict=True):
            row, joint = (
                [on.covariance(other, signal) for other in signals],
                on.covariance(target, signal),
            )
            scale = row[0] if len(signals) == 1 else Scalar.of(1)
            left = tree.add(
                *(
                    tidy.times(c / scale, tree.Symbol(n))
                    for c, n in zip(row, projection.weights, strict=True)
                )
            )
            relation = tree.equation(left, tidy(joint / scale))
            gap = self.powers.read(residual(relation)) * scale + on.covariance(error, signal)
            steps.append(
                sheet.conclude(
                    relation, self.powers.is_zero(gap), premises, node if len(signals) > 1 else None
                )
            )
        return steps
