"""Proves a relation from a theory, or finds a witness against it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from flint import acb

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.forms import Dated, Form, Process, Series
from symrex.algebra.linear import remainder
from symrex.algebra.names import Name
from symrex.algebra.powers import Powers
from symrex.algebra.prover import follows, summed
from symrex.algebra.scalar import ONE, Kernel, Scalar, polynomial, product
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError
from symrex.homework.relations import Relations, Undecidable
from symrex.homework.sequences import at_indices, free_indices, order_of, with_weights
from symrex.homework.theory import Premise, Theory
from symrex.homework.vocabulary import has_sequence, is_moment, names_in, variables_in
from symrex.solving.blocks import ROOT

How = Literal[
    "exactly",
    "on the stable solution",
    "to first order",
    "in the steady state",
    "for one choice of root",
    "at the given values",
    "by summing forward or backward",
]
_MOST_CASES = 30
_NOISE = 1e-22  # far above the error of a ball or of a truncated sum


@dataclass(frozen=True)
class Proof:
    how: How
    sources: list[Premise] = field(default_factory=list)


def _has_moments(node: Node) -> bool:
    return any(map(is_moment, tree.walk(node)))


def needs_solution(theory: Theory, gap: Node) -> bool:
    late = {
        n for p in theory.premises if p.kind == "guess" or _has_moments(p.gap) for n in p.unknowns
    }
    reached = theory.relations.reach(product(Scalar.of(name) for name in names_in(gap)))
    late |= {Name(f"{name}_{lag}") for name in late for lag in range(4)}
    return tree.is_dated(gap) or has_sequence(gap) or not late.isdisjoint(reached)


def gap_at_witness(theory: Theory, gap: Node) -> acb:
    """The two sides' difference at a point that satisfies every premise. The theory is settled."""
    gap = at_indices(gap, 3)
    if not needs_solution(theory, gap):
        return theory.relations.point(theory.views.scalar(gap))
    stable, moments = theory.solution
    reached = stable.relations.reach(product(Scalar.of(name) for name in names_in(gap)))
    if reason := next(filter(None, map(stable.unfitted.get, reached)), None):
        raise Undecidable(reason)
    node = moments.replaced(with_weights(stable, gap))
    if not tree.is_dated(node):
        scalar = theory.views.scalar(node)
        value, reached = stable.relations.point(scalar), stable.relations.reach(scalar)
        is_unnamed = any(
            name.startswith("#sd") and stable.relations.is_free(name) for name in reached
        )
        if is_unnamed and is_violated(value) and any(name.startswith("sigma") for name in reached):
            raise Undecidable("the text does not say which symbol is the shock's variance")
        return value
    return stable.value(theory.form_of(node))


def is_violated(value: acb) -> bool:
    return bool(value.is_finite() and not value.contains(0)) and abs(complex(value)) > _NOISE


def holds_at_witness(theory: Theory, gap: Node) -> bool:
    value = gap_at_witness(theory, gap)
    return bool(value.is_finite()) and float(abs(value).upper()) < _NOISE


def _sources_of(relations: Relations, *scalars: Scalar) -> list[Premise]:
    found = (relations.sources.get(name) for scalar in scalars for name in relations.reach(scalar))
    return [source for source in dict.fromkeys(found) if isinstance(source, Premise)]


def direct_proof(theory: Theory, gap: Node, is_approximate: bool = False) -> Proof | None:
    """Without solving the model."""
    relations, views = theory.relations, theory.views
    if _has_moments(gap) or has_sequence(gap):
        return None
    if not tree.is_dated(gap):
        scalar = views.scalar(gap)
        if not relations.is_zero(scalar):
            return None
        sources = [] if not scalar else _sources_of(relations, scalar)
        return Proof(
            "in the steady state" if any(p.kind == "equation" for p in sources) else "exactly",
            sources,
        )
    if (is_approximate or views.has_deviations(gap)) and theory.words.is_nonlinear:
        found = _in_span(theory, views.first_order(gap), theory.forms)
        return found and Proof("to first order", found.sources)
    if degree(gap) < 2 and (found := _in_span(theory, views.exact(gap), theory.linear_forms)):
        return found
    return _by_substitution(theory, gap) if theory.words.is_nonlinear else None


def _connected(form: Form, forms: dict[Premise, Form]) -> dict[Premise, Form]:
    """A premise that only defines a variable which nothing else needs cannot help."""
    kept, wanted = dict(forms), {atom.process for atom in form.atoms}
    for premise in reversed(forms):
        others = wanted.union(
            *({a.process for a in f.atoms} for p, f in kept.items() if p is not premise)
        )
        if any(
            not a.process.is_shock and a.process not in others and a.information is None
            for a in forms[premise].atoms[:1]
        ):
            del kept[premise]
    return kept


def _in_span(theory: Theory, form: Form, forms: dict[Premise, Form]) -> Proof | None:
    relations = theory.relations
    used = _sources_of(relations, *form.values())
    if relations.vanishes(form):
        return Proof("exactly", used)
    forms = _connected(form, forms)
    # A guess that has not been matched contradicts the model, and from the two anything follows.
    has_guess = any(premise.kind == "guess" for premise in forms)
    guessed = {forms[p].atoms[0].process for p in forms if p.kind == "guess"}
    groups = [{p: f for p, f in forms.items() if p.kind != "guess"}]
    if has_guess:
        groups.append(
            {
                p: f
                for p, f in forms.items()
                if p.kind == "guess" or not any(a.process in guessed for a in f.atoms)
            }
        )
    for group in groups:
        for premise, single in group.items():
            if {a.process for a in form.atoms} <= {a.process for a in single.atoms} and follows(
                form, [single], relations
            ):
                return Proof("exactly", [premise, *used])
        if follows(form, list(group.values()), relations):
            return Proof("exactly", [*group, *used])
    if any(atom.drift for atom in form.atoms):
        for group in groups:
            if sums_to(form, list(group.values()), relations):
                return Proof("by summing forward or backward", [*group, *used])
    return None


def sums_to(form: Form, premises: list[Form], relations: Relations) -> bool:
    """A relation at a symbolic horizon is a finite sum of the premises, with the weights in sight."""
    like = Form((atom, ONE) for part in (form, *premises) for atom in part)
    is_finite = any(atom.drift for atom in form.atoms)
    bases = {
        g.arguments[0]
        for c in form.values()
        for g in c.used
        if isinstance(g, Kernel)
        and g.function == "power"
        and any(n.is_index for n in g.arguments[1].names)
    }
    own = (
        -f[b] / f[a]
        for f in premises
        for a in f.atoms[:1]
        for b in f.atoms[1:]
        if a.process == b.process
    )
    for ratio in {*bases, *own, ONE} if is_finite else ():
        for atom in (a for a in form.atoms if a.drift):
            step = 1 if atom.drift[0][1] > 0 else -1
            for weight in (ratio, ratio**-1):
                like += Form.of(Series(Process(Name("#any")), step, atom.information, weight))
    ahead = [
        premise.shifted(1, 0)
        for premise in premises
        if is_finite and any(a.process.is_shock for a in premise.atoms)
    ]
    return follows(form, premises, relations, summed([*ahead, *premises], like, is_finite))


def _by_substitution(theory: Theory, gap: Node) -> Proof | None:
    """Each premise, at the dates in play, is solved for one of its dated variables."""
    words = theory.words
    dates = [v.date.offset for v in variables_in(gap)]
    premises = theory.of_kind("equation", "guess")
    own = set(names_in(gap))
    near = [p for p in reversed(premises) if own & set(names_in(p.gap)) & words.dated.keys()]
    for chosen in [[], *([p] for p in near), *map(list, combinations(near[:6], 2)), premises]:
        relations = theory.relations.twin()
        relations.powers = powers = Powers(relations.sign, words.shocks, words.stocks)
        claim = powers.read(gap)
        for shift in range(max(dates), min(dates) - 2, -1):
            # Equations with an expectation go last, since the others are substituted into them.
            for premise in sorted(
                chosen, key=lambda p: any(isinstance(n, tree.Expect) for n in tree.walk(p.gap))
            ):
                if (
                    shift
                    and len(chosen) > 1
                    and any(isinstance(n, tree.Expect) for n in tree.walk(premise.gap))
                ):
                    continue
                with suppress(InputError, ZeroDivisionError):
                    moved = tree.shifted(premise.gap, Date(shift))
                    _solve_instance(relations, moved, powers.read(moved), premise)
        with suppress(ZeroDivisionError):
            rest = relations.expanded(claim)
            if powers.is_zero(
                rest if words.has_expectations else relations.expanded(powers.expected(rest, 0))
            ):
                return Proof("exactly", list(chosen))
    return None


def _solve_instance(relations: Relations, node: Node, scalar: Scalar, premise: Premise) -> None:
    powers = relations.powers
    names = [n for v in variables_in(node) for n in powers.read(v).names]
    names = [name for name in dict.fromkeys([*names, *relations.reach(scalar)]) if "@" in name]
    inside = {
        n
        for g in relations.expanded(scalar).used
        if isinstance(g, Kernel) and g.function == "E"
        for n in g.names
    }
    latest = next(
        (
            d
            for d in range(-100, 101)
            if all(powers.is_known(n, d) for n in names if n not in inside)
        ),
        101,
    )
    relations.add(
        scalar,
        [n for n in names if n not in inside and not powers.is_known(n, latest - 1)],
        premise,
        are_positive=True,
    )


def proof_on_solution(theory: Theory, gap: Node) -> Proof | None:
    stable = theory.solution[0]
    if (
        len(free_indices(gap)) == 1
        and not stable.closed.system.model.exogenous
        and (count := order_of(stable, gap)) < _MOST_CASES
    ):
        proof = None
        for index in range(1, count + 1):
            if not (proof := _on_solution(theory, at_indices(gap, index))):
                break
        return proof
    return None if has_sequence(gap) and tree.is_dated(gap) else _on_solution(theory, gap)


def _on_solution(theory: Theory, gap: Node) -> Proof | None:
    stable, moments = theory.solution
    node = moments.replaced(with_weights(stable, gap))
    if degree(node) > 1 and not theory.views.has_deviations(node):
        return None
    if not stable.is_unique and not theory.of_kind("guess"):
        return None
    is_exact = not theory.words.is_nonlinear
    how: How = (
        "to first order"
        if not is_exact
        else "on the stable solution"
        if stable.is_unique
        else "for one choice of root"
    )
    proof = Proof(how, theory.of_kind("equation", "guess"))
    if not tree.is_dated(node):
        return proof if stable.relations.is_zero(theory.views.scalar(node)) else None
    if (
        not is_exact
        and not theory.views.has_deviations(node)
        and any(
            theory.views.is_level(v.name) and v.name in theory.views.hats
            for v in variables_in(node)
        )
    ):
        return None
    form = theory.form_of(node)
    if not any(
        a.drift or (isinstance(a, Series) and (a.step < 0 or a.process in stable.rules))
        for a in form.atoms
    ):
        return (
            proof
            if any(
                follows(stable.reduced(form, oldest), [], stable.relations)
                for oldest in (-1, -2, -4)
            )
            else None
        )
    rules = [Form.of(Dated(variable)) - rule for variable, rule in stable.rules.items()]
    return proof if sums_to(form, rules, stable.relations) else None


def characteristic_roots(theory: Theory) -> Iterator[Scalar]:
    """The model's polynomial, in its roots and in their inverses."""
    blocks = theory.solution[0].closed.reduction.regime.blocks
    whole = product(block.determinant.numerator for block in blocks)
    yield whole
    yield whole.substitute({ROOT: Scalar.of(ROOT) ** -1}).numerator


def is_characteristic(theory: Theory, gap: Node, dummy: Name) -> bool:
    """Whether every root of the gap, as a polynomial in the dummy, is a root of the model or its inverse."""
    try:
        coefficients = theory.views.scalar(gap).numerator.coefficients(dummy)
    except (ValueError, ZeroDivisionError):
        return False
    while len(coefficients) > 2 and not coefficients[0]:
        coefficients.pop(0)
    relations = theory.solution[0].relations
    return len(coefficients) > 1 and any(
        all(map(relations.is_zero, remainder(poly.coefficients(ROOT), coefficients)))
        for poly in characteristic_roots(theory)
        if poly.degree(ROOT) >= len(coefficients) - 1
    )


def is_other_root(theory: Theory, value: Node) -> bool:
    relations, scalar = theory.solution[0].relations, theory.views.scalar(value)
    return any(
        relations.is_zero(polynomial(poly.coefficients(ROOT), scalar))
        for poly in characteristic_roots(theory)
    )
