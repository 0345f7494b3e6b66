"""What a verdict takes for granted about roots near the unit circle, and about the rank."""

from fractions import Fraction

from symrex.model.model import Model
from symrex.solving.numerical.refereed import DYNARE_RADIUS
from symrex.solving.numerical.reference import Reference


def root_notices(model: Model, reference: Reference, radius: Fraction) -> list[str]:
    notices = []
    if model.stable_radius:
        notices.append(f"A root counts as stable up to modulus {float(model.stable_radius):.10g}.")
    elif radius != 1:
        gap = max(abs(root.value) for root in reference.roots if root.is_stable) - 1
        notices.append(
            f"A root lies outside the unit circle by {max(gap, 1e-16):.0e} or less. It counts as"
            " stable, as any up to 1.000001 does in Dynare."
        )
    elif model.text.is_dynare and any(
        not root.is_stable and abs(root.value) <= DYNARE_RADIUS for root in reference.roots
    ):
        notices.append(
            "A root lies outside the unit circle by less than 1e-06. It is unstable here, though"
            " Dynare would count it as stable."
        )
    inside = (abs(root.value) for root in reference.roots[: reference.transient])
    if model.text.is_dynare and max(inside, default=0) > 2 - DYNARE_RADIUS:
        notices.append(
            "A root lies inside the unit circle by less than 1e-06. Its variances exist and are"
            " given, though Dynare would take it for a unit root."
        )
    if not all(root.is_certain for root in reference.roots):
        notices.append(
            "With the irrational values rounded, a root cannot be told from the unit circle. It is"
            " taken to be on it."
        )
    if reference.rank_digits:
        notices.append(
            f"That the rank condition fails was checked to {reference.rank_digits} digits, and not"
            " proved."
        )
    return notices
