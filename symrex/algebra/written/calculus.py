"""Derivatives, integrals, limits and series of terms, by SymPy.

SymPy sees the arithmetic and the functions. Expectations, sums and the like are its symbols.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, ZERO, Spelling, Term, make

_FUNCTIONS = {"log": "log", "exp": "exp", "sqrt": "sqrt", "sin": "sin", "cos": "cos"}
_LARGEST = 40  # SymPy's integrals and sums cannot be interrupted, so they get small inputs only


class NoClosedForm(Exception):
    pass


@cache
def _unknown_function(name: Spelling, indices: tuple[terms.Index, ...], by: tuple[int, ...]) -> Any:
    import sympy

    def fdiff(self: Any, argindex: int = 1) -> Any:
        return _unknown_function(name, indices, tuple(sorted((*by, argindex - 1))))(*self.args)

    members = {"fdiff": fdiff, "head": (name, indices, by)}
    return type(f"f{name}{indices}{by}", (sympy.Function,), members)


class _Bridge:
    def __init__(self, **assumed: bool) -> None:
        import sympy

        self.sympy, self.assumed = sympy, assumed
        self.leaves: dict[Term, Any] = {}

    def to(self, term: Term) -> Any:
        sympy = self.sympy
        is_function = term.op == "call" and term.data in _FUNCTIONS
        if term.op in ("add", "negate", "multiply", "divide", "power", "apply") or is_function:
            parts = [self.to(part) for part in term.parts]
            match term.op:
                case "add":
                    return sympy.Add(*parts)
                case "negate":
                    return -parts[0]
                case "multiply":
                    return sympy.Mul(*parts)
                case "divide":
                    return parts[0] / parts[1]
                case "power":
                    if parts[1].is_Rational and abs(parts[1]) > _LARGEST:
                        raise NoClosedForm
                    return parts[0] ** parts[1]
                case "apply":
                    return _unknown_function(*term.data)(*parts)
            return getattr(sympy, _FUNCTIONS[term.data])(*parts)
        if term.op == "number":
            return sympy.Rational(term.value.numerator, term.value.denominator)
        if term.op == "infinity":
            return sympy.oo
        if term not in self.leaves:
            self.leaves[term] = sympy.Symbol(f"x{len(self.leaves):03}", **self.assumed)
        return self.leaves[term]

    def back(self, value: Any) -> Term:
        if value.is_Symbol:
            return next(term for term, leaf in self.leaves.items() if leaf == value)
        if value.is_Rational:
            return terms.number(Fraction(int(value.p), int(value.q)))
        if value is self.sympy.E:
            return terms.call("exp", ONE)
        if value.is_Piecewise:  # the first case is the general one; the worlds test its condition
            return self.back(value.args[0][0])
        name = type(value).__name__
        if not (value.is_Add or value.is_Mul or value.is_Pow or value.is_Function):
            raise NoClosedForm
        parts = [self.back(part) for part in value.args]
        if hasattr(value, "head"):
            return make("apply", value.head, *parts)
        if value.is_Function:
            if name not in _FUNCTIONS:
                raise NoClosedForm
            return terms.call(name, *parts)
        if value.is_Pow:
            return terms.power(*parts)
        return terms.add(*parts) if value.is_Add else terms.multiply(*parts)


@lru_cache(maxsize=2048)
def _slope(term: Term, leaf: Term) -> Term:
    bridge = _Bridge()
    return bridge.back(bridge.to(term).diff(bridge.to(leaf)))


def _leaves(term: Term) -> dict[Term, None]:
    if term.op in ("add", "negate", "multiply", "divide", "power", "apply") or (
        term.op == "call" and term.data in _FUNCTIONS
    ):
        return {leaf: None for part in term.parts for leaf in _leaves(part)}
    return {} if term.op in ("number", "infinity") else {term: None}


def differential(term: Term, change: Callable[[Term], Term | None]) -> Term:
    """The first-order change of the term. `change` gives that of a symbol, and may give that of
    any other part which is not arithmetic. Raises NoClosedForm at a kink."""

    def of_leaf(leaf: Term) -> Term:
        if (found := change(leaf)) is not None or leaf.op == "symbol":
            return found or ZERO
        moved = [differential(part, change) for part in leaf.parts]
        if all(part is ZERO for part in moved):
            return ZERO
        is_linear = leaf.op in ("expect", "sum", "integral", "transpose")
        if not is_linear or any(part is not ZERO for part in moved[1:]):
            raise NoClosedForm
        return leaf.with_parts((moved[0], *leaf.parts[1:]))

    if term.op in ("add", "negate"):  # term by term, which keeps SymPy's inputs small
        parts = [differential(part, change) for part in term.parts]
        return terms.add(*parts) if term.op == "add" else terms.negate(parts[0])
    changes = ((leaf, of_leaf(leaf)) for leaf in _leaves(term))
    return terms.add(
        *(
            moved if leaf is term else terms.multiply(_slope(term, leaf), moved)
            for leaf, moved in changes
            if moved is not ZERO
        )
    )


def differentiated(term: Term) -> Term:
    """A derivative, worked out down to the derivatives of single symbols."""
    body, variable, *moving = term.parts
    if body is variable:
        return ONE
    if body.op == "symbol":
        return terms.derivative(body, variable)
    if body.op == "derivative":
        inner = differentiated(body)
        if inner.op == "derivative":
            return _ordered(inner, variable)
        moving += [p.parts[0] for p in terms.find(inner, "derivative") if p.parts[1] is variable]
        body = inner

    def change(leaf: Term) -> Term | None:
        if leaf is variable:
            return ONE
        if leaf.op == "derivative":
            inner = differentiated(leaf)
            if inner.op != "derivative":
                return differential(inner, change)
            return _ordered(inner, variable) if next(iter(inner.symbols)) in moving else ZERO
        if leaf.op in ("sum", "product", "integral") and any(
            s.name == variable.name and s is not variable for s in leaf.symbols
        ):
            raise NoClosedForm  # the variable is one of the terms; see checking/moves/optimize.py
        return terms.derivative(leaf, variable) if leaf in moving else None

    return differential(body, change)


def _ordered(inner: Term, variable: Term) -> Term:
    """Mixed derivatives are equal in either order."""
    body, first = inner.parts[:2]
    if repr(first) > repr(variable):
        first, variable = variable, first
    return terms.derivative(terms.derivative(body, first), variable)


@lru_cache(maxsize=512)
def closed(term: Term) -> Term | None:
    """A sum, an integral or a limit of elementary functions of its own letter, if it closes."""
    body, *limits = term.parts
    letter = terms.symbol(term.data)
    if body.size > _LARGEST or "apply" in body.ops:
        return None
    if any(term.data in leaf.letters for leaf in _leaves(body) if leaf is not letter):
        return None
    bridge = _Bridge(positive=True)
    try:
        inner, ends = bridge.to(body), [bridge.to(limit) for limit in limits]
        variable = bridge.to(letter)
        if term.op == "limit":
            return bridge.back(bridge.sympy.limit(inner, variable, *ends))
        if term.op == "sum":
            return bridge.back(bridge.sympy.summation(inner, (variable, *ends)))
        whole = bridge.sympy.integrate(inner, (variable, *ends), manual=True, conds="none")
        return bridge.back(whole)
    except (NoClosedForm, NotImplementedError, ValueError, TypeError, RecursionError):
        return None
