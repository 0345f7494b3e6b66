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
        if _is_smooth(term):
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
        if value.is_Piecewise:  # the general case; the worlds test its condition
            return self.back(next(case for case, when in value.args if not when.is_Equality))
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


_PLACES = tuple(terms.symbol(f"place~{n}") for n in range(12))


@cache
def _rule(op: terms.Op, data: Any, count: int, position: int) -> Term:
    """SymPy's derivative of one operation by one of its operands."""
    bridge = _Bridge()
    whole = bridge.to(make(op, data, *_PLACES[:count]))
    return bridge.back(whole.diff(bridge.to(_PLACES[position])))


def _slope(term: Term, position: int) -> Term:
    parts = term.parts
    if term.op == "power" and not position:  # which, unlike SymPy's rule, has a value at zero
        return terms.multiply(parts[1], terms.power(parts[0], terms.subtract(parts[1], ONE)))
    if len(parts) > len(_PLACES):
        raise NoClosedForm
    table = dict(zip(_PLACES, parts, strict=False))
    return terms.rewrite(_rule(term.op, term.data, len(parts), position), table.get)


def differential(term: Term, change: Callable[[Term], Term | None]) -> Term:
    """The first-order change of the term. `change` gives that of a symbol, and may give that of
    any other part which is not arithmetic. Raises NoClosedForm at a kink."""
    if not term.symbols:
        return ZERO
    if not _is_smooth(term) and ((found := change(term)) is not None or term.op == "symbol"):
        return found or ZERO
    parts = term.parts
    moved = [
        (n, own) for n, part in enumerate(parts) if (own := differential(part, change)) is not ZERO
    ]
    if not moved:
        return ZERO
    if term.op == "add":
        return terms.add(*(own for _, own in moved))
    if term.op == "multiply":  # in the written order, for the sake of matrices
        return terms.add(*(terms.multiply(*parts[:n], own, *parts[n + 1 :]) for n, own in moved))
    if _is_smooth(term) and term.op != "negate":
        return terms.add(*(terms.multiply(_slope(term, n), own) for n, own in moved))
    if term.op not in ("negate", "expect", "sum", "integral", "transpose") or moved[-1][0]:
        raise NoClosedForm
    return term.with_parts((moved[0][1], *parts[1:]))


def _is_smooth(term: Term) -> bool:
    is_function = term.op == "call" and term.data in _FUNCTIONS
    return is_function or term.op in ("add", "negate", "multiply", "divide", "power", "apply")


def _leaves(term: Term) -> dict[Term, None]:
    if _is_smooth(term):
        return {leaf: None for part in term.parts for leaf in _leaves(part)}
    return {} if term.op in ("number", "infinity") else {term: None}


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
