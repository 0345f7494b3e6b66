"""Covariances of linear forms in stationary variables."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tree import Date, Drift
from symrex.errors import InputError


class Covariances:
    """Cov is bilinear, and depends on dates only through their distance.

    Innovations are uncorrelated with one another and with the past. Any other covariance is a name,
    such as var_x or cov_y_x_1, which prints as Var(x_t) or Cov(y_t, x_{t-1}).
    """

    def __init__(self, spreads: Mapping[Name, Name]) -> None:
        self.spreads = spreads
        self.pairs: dict[Name, tuple[Dated, Dated]] = {}

    def __call__(self, left: Form, right: Form) -> Scalar:
        return total(
            left[a] * right[b] * self._of_atoms(a, b) for a in left.atoms for b in right.atoms
        )

    def _of_atoms(self, first: object, second: object) -> Scalar:
        if not isinstance(first, Dated) or not isinstance(second, Dated) or second.drift:
            raise InputError("The covariance of an infinite sum is not known here.")
        # What is known at s has the same covariance with E_s x as with x.
        if second.information is not None or (
            first.information is not None and second.date > first.information
        ):
            raise InputError("The covariance of an expectation is not known here.")
        if not first.drift:
            first, second = sorted(
                (first, second), key=lambda a: (-a.date, a.process.is_shock, a.process.name)
            )
        lag = first.date - second.date
        if first.process.is_shock:
            is_same = first.process == second.process and not lag and not first.drift
            return Scalar.of(self.spreads[first.process.name]) ** 2 if is_same else ZERO
        return Scalar.of(self._name(first.process, second.process, lag, first.drift))

    def _name(self, later: Process, earlier: Process, lag: int, drift: Drift) -> Name:
        def at(process: Process, date: Date) -> tree.Node:
            return tree.Variable(process.name, date.plus(Date(process.is_predetermined)))

        if later == earlier and not lag and not drift:
            name, meaning = Name(f"var_{later.name}"), tree.Call("Var", (at(later, Date()),))
        else:
            distance = "_".join([*(index for index, _ in drift), str(lag)])
            name = Name(f"cov_{later.name}_{earlier.name}_{distance}")
            meaning = tree.Call(
                "Cov", (at(later, Date()), at(earlier, Date().plus(Date(lag, drift), -1)))
            )
        name.stands_for = meaning
        self.pairs.setdefault(name, (Dated(later, 0), Dated(earlier, -lag)))
        return name
